uint32_t polar_core_encode_request(const uint32_t *request, const uint8_t *bits, uint8_t *coded)
{
    Code code;
    if (!find_code(request, &code))
        return POLAR_CORE_FLAGGED;
    encode_frame(&code, bits, coded);
    return 0;
}
