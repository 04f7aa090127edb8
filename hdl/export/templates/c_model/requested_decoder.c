int polar_core_decode(const int16_t *llrs, uint8_t *bits)
{
    return (int)(polar_core_decode_request(OWN_REQUEST, llrs, bits) & POLAR_CORE_FAILED);
}
