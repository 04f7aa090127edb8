/* In the serial list decoder, each path offers a few whole codewords for a leaf. */
enum { FIRST_PATHS = 1, PASSES_FROZEN_CHILDREN = 1, TRUSTS_METRICS = 1 };

/* The bits that each codeword flips, counted from the weakest: in an SPC leaf whose signs have even
   parity, in one whose signs have odd parity, and in a rate-1 leaf. */
static const uint8_t FLIPS[3][6] = {{0, 3, 5, 9, 6, 10}, {1, 2, 4, 8, 7, 11}, {0, 1, 2, 3, 0, 0}};

/* Returns their number. */
static int codewords_of(const List *list, int rank, int offset, int size, uint32_t *words)
{
    const Llr *llrs = node_llrs(list, list->ranked[rank], size);
    const uint32_t all = ((uint32_t)1 << size) - 1, signs = signs_of(llrs, size);
    const int use = list->code->uses[offset + size - 1];
    const int is_rate_1 = list->code->uses[offset] == FREE;
    const int count = LIST_SIZE <= 2 ? 2 : !is_rate_1 && rank < LIST_SIZE / 2 ? 6 : 4;
    if (use != FREE) {
        words[0] = use == CHECK ? check_bit(list, list->ranked[rank], offset) : 0;
        return 1;
    }
    if (repeats(list->code, offset, size)) {
        words[0] = cost(llrs, size, all) < cost(llrs, size, 0) ? all : 0;
        words[1] = words[0] ^ all;
        return 2;
    }
    for (int i = 0; i < count; i++)
        words[i] = signs ^ weakest_bits(llrs, size, FLIPS[is_rate_1 ? 2 : is_odd(signs)][i]);
    return count;
}

static void decide(List *list, int offset, int size)
{
    for (int rank = 0; rank < list->live; rank++) {
        const Candidate from = list->ranked[rank];
        uint32_t words[6];
        for (int i = 0, count = codewords_of(list, rank, offset, size, words); i < count; i++)
            offer(list, from, words[i], cost(node_llrs(list, from, size), size, words[i]));
    }
    keep_offers(list, 4 * list->live < LIST_SIZE ? 4 * list->live : LIST_SIZE);
}
