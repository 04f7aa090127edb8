/* Returns 0 if no code has the request's number. */
static int find_code(const uint32_t *request, Code *code)
{
    const uint32_t number = field(request, POLAR_CORE_REQUEST_CODE);
    if (number >= sizeof(CODES) / sizeof(Code))
        return 0;
    *code = CODES[number];
#ifdef POLAR_CORE_REQUEST_RNTI
    code->syndrome ^= code->address_bits ? field(request, POLAR_CORE_REQUEST_RNTI) : 0;
#endif
    return 1;
}
