int polar_core_decode(const int16_t *llrs, uint8_t *bits)
{
    return decode_frame(&CODES[0], llrs, bits).residue ? POLAR_CORE_FAILED : 0;
}
