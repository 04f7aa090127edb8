/* Runs the model `model` on the frames of stdin. Each comes with its two lengths and its request.
   Its buffers have exactly those lengths, so that the sanitiser sees any overrun. */

#include <stdio.h>
#include <stdlib.h>

#include "model_model.h"

#ifdef MODEL_LARGEST_LLR
typedef int16_t Input;
#define PLAIN model_decode
#define REQUESTED model_decode_request
#else
typedef uint8_t Input;
#define PLAIN model_encode
#define REQUESTED model_encode_request
#endif

int main(void)
{
    struct {
        uint32_t inputs, outputs, has_request, request[5];
    } head;
    while (fread(&head, sizeof(head), 1, stdin)) {
        Input *input = malloc(head.inputs * sizeof(Input));
        uint8_t *output = calloc(head.outputs, 1);
        uint32_t result = 0;
        if (fread(input, sizeof(Input), head.inputs, stdin) != head.inputs)
            return 1;
#ifdef MODEL_REQUEST_WORDS
        /* The request is set in fields of seven bits, which straddle its words, over all ones. */
        uint32_t request[6] = {~0u, ~0u, ~0u, ~0u, ~0u, ~0u};
        for (int start = 0; start < 154; start += 7) {
            const uint32_t *words = &head.request[start / 32];
            const uint64_t both = (uint64_t)(start < 128 ? words[1] : 0) << 32 | words[0];
            model_set(request, 256 * start + 7, (uint32_t)(both >> start % 32));
        }
        if (head.has_request)
            result = REQUESTED(request, input, output);
#endif
        if (!head.has_request)
            result = (uint32_t)PLAIN(input, output);
        fwrite(&result, sizeof(result), 1, stdout);
        fwrite(output, 1, head.outputs, stdout);
        free(input);
        free(output);
    }
    return 0;
}
