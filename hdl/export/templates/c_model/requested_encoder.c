int polar_core_encode(const uint8_t *bits, uint8_t *coded)
{
    return (int)polar_core_encode_request(OWN_REQUEST, bits, coded);
}
