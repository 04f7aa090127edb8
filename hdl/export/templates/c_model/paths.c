typedef struct {
    Llr llrs[LONGEST_BLOCK]; /* The current node of size s is in places s to 2s. */
    uint8_t sums[LONGEST_BLOCK];
    uint32_t parity;
} Path;

/* A path, with a codeword for the leaf that is being decided. Its first bit is the lowest. */
typedef struct {
    int32_t metric;
    int path;
    uint32_t word;
} Candidate;

typedef struct {
    const Code *code;
    const Llr *root;
    Path paths[LIST_SIZE];
    Candidate ranked[LIST_SIZE], offers[6 * LIST_SIZE];
    int live, offered;
    int has_begun; /* A leaf that is not frozen has been decided. */
    int64_t spent; /* What all paths have cost beyond their metrics. */
} List;

static const Llr *node_llrs(const List *list, Candidate of, int size)
{
    return size == list->code->n ? list->root : list->paths[of.path].llrs + size;
}

/* A mask of the bits of a leaf that have this use. */
static uint32_t bits_with(const Code *code, int use, int offset, int size)
{
    uint32_t mask = 0;
    for (int i = 0; i < size; i++)
        mask |= (uint32_t)(code->uses[offset + i] == use) << i;
    return mask;
}

/* The magnitudes of the LLRs that disagree with `word`. */
static int32_t cost(const Llr *llrs, int size, uint32_t word)
{
    int32_t sum = 0;
    for (int i = 0; i < size; i++) {
        const int32_t against = word >> i & 1 ? llrs[i] : -llrs[i];
        sum += against > 0 ? against : 0;
    }
    return sum;
}

static uint32_t check_bit(const List *list, Candidate of, int index)
{
    return is_odd(list->paths[of.path].parity & list->code->parity_selects[index]);
}

/* Of offers with equal metrics, the earlier one stays ahead. */
static void offer(List *list, Candidate from, uint32_t word, int32_t added)
{
    int place = list->offered++;
    from.metric = saturated(from.metric + added, METRIC_LIMIT);
    from.word = word;
    for (; place && list->offers[place - 1].metric > from.metric; place--)
        list->offers[place] = list->offers[place - 1];
    list->offers[place] = from;
}

/* The best offers become the list, and the best metric is taken from all. */
static void keep_offers(List *list, int most)
{
    const int32_t best = list->offers[0].metric;
    list->live = list->offered < most ? list->offered : most;
    for (int rank = 0; rank < list->live; rank++) {
        list->ranked[rank] = list->offers[rank];
        list->ranked[rank].metric -= best;
    }
    list->spent += best;
    list->offered = 0;
}
