int polar_core_encode(const uint8_t *bits, uint8_t *coded)
{
    encode_frame(&CODES[0], bits, coded);
    return 0;
}
