/* The list decoder forks for every information bit. */
enum { FIRST_PATHS = LIST_SIZE, PASSES_FROZEN_CHILDREN = 0, TRUSTS_METRICS = 0 };

static int is_leaf(const Code *code, int offset, int size)
{
    const uint32_t all = ((uint32_t)1 << size) - 1;
    const uint32_t open = all ^ bits_with(code, FROZEN, offset, size);
    const int is_repetition = !(open & all >> 1);
    const int is_rate_1 = bits_with(code, FREE, offset, size) == all;
    return size == 1 || !open || (LIST_SIZE > 1 && (is_repetition || is_rate_1));
}

/* Each path decides one bit, which stands for `count` bits of the leaf from `first` on. */
static void step(List *list, int offset, int size, int first, int count)
{
    const int last = offset + size - 1, use = list->code->uses[last];
    for (uint32_t bit = 0; bit < 2; bit++)
        for (int rank = 0; rank < list->live; rank++) {
            const Candidate from = list->ranked[rank];
            const uint32_t bits = (bit << count) - bit;
            if (use == FREE || bit == (use == CHECK ? check_bit(list, from, last) : 0))
                offer(list, from, from.word | bits << first,
                      cost(node_llrs(list, from, size) + first, count, bits));
        }
    keep_offers(list, LIST_SIZE);
}

static void decide(List *list, int offset, int size)
{
    if (list->code->uses[offset] == FREE)
        for (int i = 0; i < size; i++)
            step(list, offset, size, i, 1);
    else if (list->has_begun)
        step(list, offset, size, 0, size);
}
