/* A candidate that shares its path with an earlier one gets a copy, in place of a lost one. */
static void part_paths(List *list)
{
    uint8_t is_needed[LIST_SIZE] = {0}, is_taken[LIST_SIZE] = {0};
    for (int rank = 0; rank < list->live; rank++)
        is_needed[list->ranked[rank].path] = 1;
    for (int rank = 0, spare = 0; rank < list->live; rank++) {
        const Path *parent = &list->paths[list->ranked[rank].path];
        if (!is_taken[list->ranked[rank].path]++)
            continue;
        while (spare < LIST_SIZE - 1 && is_needed[spare])
            spare++;
        Path *copy = &list->paths[spare];
        memmove(copy->llrs, parent->llrs, (size_t)list->code->n * sizeof(Llr));
        memmove(copy->sums, parent->sums, (size_t)list->code->n);
        copy->parity = parent->parity;
        is_needed[list->ranked[rank].path = spare] = 1;
    }
}

static void take_leaf(List *list, int offset, int size)
{
    const Code *code = list->code;
    list->has_begun |= code->uses[offset + size - 1] != FROZEN;
    decide(list, offset, size);
    part_paths(list);
    for (int rank = 0; rank < list->live; rank++) {
        Path *path = &list->paths[list->ranked[rank].path];
        uint8_t u[32];
        for (int i = 0; i < size; i++)
            u[i] = path->sums[offset + i] = (uint8_t)(list->ranked[rank].word >> i & 1);
        list->ranked[rank].word = 0;
        if (!code->parity_columns)
            continue;
        transform(u, size);
        for (int i = 0; i < size; i++)
            path->parity ^= u[i] ? code->parity_columns[offset + i] : 0;
    }
}

/* A frozen left child costs its negative LLRs, and the paths keep their order. */
static void pass_frozen(List *list, int size)
{
    for (int rank = 0; rank < list->live; rank++) {
        Candidate *own = &list->ranked[rank];
        int64_t paid = 0;
        for (int i = 0; i < size; i++)
            paid += cost(node_llrs(list, *own, size) + i, 1, 0);
        const int64_t metric = own->metric + paid;
        if (list->has_begun)
            own->metric = (int32_t)(metric < METRIC_LIMIT ? metric : METRIC_LIMIT);
        else if (!rank)
            list->spent += paid;
    }
}

static int is_frozen(const Code *code, int offset, int size)
{
    while (size && code->uses[offset + size - 1] == FROZEN)
        size--;
    return !size;
}

/* Works out each path's LLRs for the left child of a node, or for its right one. */
static void descend(List *list, int offset, int half, int is_right)
{
    for (int rank = 0; rank < list->live; rank++) {
        const Llr *a = node_llrs(list, list->ranked[rank], 2 * half), *b = a + half;
        Path *path = &list->paths[list->ranked[rank].path];
        for (int i = 0; i < half; i++)
            path->llrs[half + i] = is_right ? g(a[i], b[i], path->sums[offset + i]) : f(a[i], b[i]);
    }
}

static void visit(List *list, int offset, int size)
{
    const int half = size / 2, largest_leaf = list->code->pac_taps ? PAC_LEAF_BITS : LEAF_BITS;
    if (size <= largest_leaf && size < list->code->n && is_leaf(list->code, offset, size)) {
        take_leaf(list, offset, size);
        return;
    }
    descend(list, offset, half, 0);
    if (PASSES_FROZEN_CHILDREN && is_frozen(list->code, offset, half))
        pass_frozen(list, half);
    else
        visit(list, offset, half);
    descend(list, offset, half, 1);
    visit(list, offset + half, half);
    for (int rank = 0; rank < list->live; rank++) {
        uint8_t *sums = list->paths[list->ranked[rank].path].sums + offset;
        for (int i = 0; i < half; i++)
            sums[i] ^= sums[half + i];
    }
}

/* It takes the best path whose CRC holds under some address, or else the best of all. */
static void decode_block(const Code *code, const Llr *llrs, uint8_t *payload, Outcome *outcome)
{
    List list;
    list.code = code;
    list.root = llrs;
    list.live = FIRST_PATHS;
    list.offered = list.has_begun = 0;
    list.spent = 0;
    for (int rank = 0; rank < list.live; rank++) {
        const Candidate first = {rank ? METRIC_LIMIT : 0, rank, 0};
        list.ranked[rank] = first;
        memset(&list.paths[rank], 0, sizeof(Path));
    }
    visit(&list, 0, code->n);

    Candidate chosen = list.ranked[0];
    for (int rank = 0; rank < list.live; rank++) {
        const uint32_t residue = read_block(code, list.paths[list.ranked[rank].path].sums, payload);
        if (!(residue >> code->address_bits)) {
            chosen = list.ranked[rank];
            break;
        }
    }
    const uint8_t *codeword = list.paths[chosen.path].sums;
    outcome->residue |= read_block(code, codeword, payload);
    if (TRUSTS_METRICS)
        outcome->disagreement += list.spent + chosen.metric;
    else
        for (int i = 0; i < code->n; i++)
            outcome->disagreement += cost(llrs + i, 1, codeword[i]);
}
