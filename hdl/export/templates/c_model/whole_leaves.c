/* A leaf is a rate-0, repetition, rate-1 or SPC node, or one check bit. */
static int is_leaf(const Code *code, int offset, int size)
{
    const uint32_t all = ((uint32_t)1 << size) - 1, free_bits = bits_with(code, FREE, offset, size);
    if (bits_with(code, CHECK, offset, size))
        return size == 1;
    return !(free_bits & all >> 1) || (free_bits | 1) == all;
}

/* Whether all bits of a leaf's codeword are alike. */
static int repeats(const Code *code, int offset, int size)
{
    return size == 1 || code->uses[offset + size - 2] == FROZEN;
}

static uint32_t signs_of(const Llr *llrs, int size)
{
    uint32_t signs = 0;
    for (int i = 0; i < size; i++)
        signs |= (uint32_t)(llrs[i] < 0) << i;
    return signs;
}

/* From a mask over the bits in their order from the weakest on, to one over their positions.
   Of equal magnitudes, the lower position is weaker. */
static uint32_t weakest_bits(const Llr *llrs, int size, uint32_t ranks)
{
    uint32_t passed = 0, chosen = 0;
    for (; ranks; ranks >>= 1) {
        int weakest = 0;
        for (int i = 1; i < size; i++) {
            const int is_weaker = magnitude(llrs[i]) < magnitude(llrs[weakest]);
            if (!(passed >> i & 1) && (is_weaker || passed >> weakest & 1))
                weakest = i;
        }
        passed |= (uint32_t)1 << weakest;
        chosen |= (ranks & 1) << weakest;
    }
    return chosen;
}
