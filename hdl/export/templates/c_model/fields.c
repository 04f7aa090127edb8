/* A field's name stands for 256 times its lowest bit, plus its width. */
static uint32_t field(const uint32_t *request, int name)
{
    uint32_t value = 0;
    for (int i = 0, place = name / 256; i < name % 256; i++, place++)
        value |= (request[place / 32] >> place % 32 & 1) << i;
    return value;
}

void polar_core_set(uint32_t *request, int name, uint32_t value)
{
    for (int i = 0, place = name / 256; i < name % 256; i++, place++) {
        request[place / 32] &= ~((uint32_t)1 << place % 32);
        request[place / 32] |= (value >> i & 1) << place % 32;
    }
}
