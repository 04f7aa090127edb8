/* The root is node 1 of TREE, and node i has the children 2i and 2i + 1. */
enum { SPLIT, RATE_0, RATE_1 };

static inline void visit_1(size_t node, const Llr *llrs, uint8_t *sums)
{
    sums[0] = (TREE[node] == RATE_1) & (llrs[0] < 0);
}

/* From a node's LLRs to its partial sums. Each size has its own function, so that every loop has
   a constant length. Repetition and SPC nodes decide just as the nodes inside them do. */
#define DEFINE_VISIT(size, half)                                                                   \
    static inline void visit_##size(size_t node, const Llr *llrs, uint8_t *sums)                   \
    {                                                                                              \
        Llr child[half];                                                                           \
        uint8_t left[half] = {0}, right[half];                                                     \
        if (TREE[node] != SPLIT) {                                                                 \
            const uint8_t is_free = TREE[node] == RATE_1;                                          \
            for (int i = 0; i < size; i++)                                                         \
                sums[i] = is_free & (llrs[i] < 0);                                                 \
            return;                                                                                \
        }                                                                                          \
        if (TREE[2 * node] != RATE_0) {                                                            \
            for (int i = 0; i < half; i++)                                                         \
                child[i] = f(llrs[i], llrs[half + i]);                                             \
            visit_##half(2 * node, child, left);                                                   \
        }                                                                                          \
        for (int i = 0; i < half; i++)                                                             \
            child[i] = g(llrs[i], llrs[half + i], left[i]);                                        \
        visit_##half(2 * node + 1, child, right);                                                  \
        for (int i = 0; i < half; i++)                                                             \
            sums[i] = left[i] ^ right[i];                                                          \
        memcpy(sums + half, right, half);                                                          \
    }

DEFINE_VISITS

static void decode_block(const Code *code, const Llr *llrs, uint8_t *payload, Outcome *outcome)
{
    uint8_t codeword[LONGEST_BLOCK];
    VISIT_ROOT(1, llrs, codeword);
    outcome->residue |= read_block(code, codeword, payload);
}
