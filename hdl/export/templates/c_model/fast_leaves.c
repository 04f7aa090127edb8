/* The fast list decoder forks on the weakest bits of a leaf, one after the other. */
enum { FIRST_PATHS = LIST_SIZE, PASSES_FROZEN_CHILDREN = 1, TRUSTS_METRICS = 0 };

/* Offers the path's choice of `bit` in this step, if it has that choice. */
static void offer_choice(List *list, Candidate from, int offset, int size, int step, uint32_t bit)
{
    const Llr *llrs = node_llrs(list, from, size);
    const int use = list->code->uses[offset + size - 1];
    uint32_t word = step ? from.word : signs_of(llrs, size);
    if (repeats(list->code, offset, size)) {
        if (use != FREE && bit != (use == CHECK ? check_bit(list, from, offset) : 0))
            return;
        word = (bit << size) - bit;
    } else if (list->code->uses[offset] == FREE) {
        word ^= weakest_bits(llrs, size, bit << step);
    } else {
        /* An SPC leaf first makes its parity even, and then flips the weakest bit with another. */
        if (!step && bit != is_odd(word))
            return;
        word ^= weakest_bits(llrs, size, bit << step | bit);
    }
    offer(list, from, word, cost(llrs, size, word) - (step ? cost(llrs, size, from.word) : 0));
}

static void decide(List *list, int offset, int size)
{
    int steps = list->code->uses[offset] == FREE ? RATE_1_FORKS : 1 + SPC_FORKS;
    steps = repeats(list->code, offset, size) ? 1 : steps < size ? steps : size;
    for (int step = 0; step < steps; step++) {
        for (uint32_t bit = 0; bit < 2; bit++)
            for (int rank = 0; rank < list->live; rank++)
                offer_choice(list, list->ranked[rank], offset, size, step, bit);
        keep_offers(list, LIST_SIZE);
    }
}
