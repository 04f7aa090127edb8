uint32_t polar_core_decode_request(const uint32_t *request, const int16_t *llrs, uint8_t *bits)
{
    Code code;
    if (!find_code(request, &code))
        return POLAR_CORE_FLAGGED;
    return decode_frame(&code, llrs, bits).residue ? POLAR_CORE_FAILED : 0;
}
