#include "polar_core_driver.h"

polar_core_result polar_core_init(const polar_core_port *port)
{
    if (port->read(port->context, POLAR_CORE_IDENTITY) != POLAR_CORE_IDENTITY_RESET
        || port->read(port->context, POLAR_CORE_SIGNATURE) != POLAR_CORE_SIGNATURE_RESET)
        return POLAR_CORE_WRONG_CORE;
    port->write(port->context, POLAR_CORE_COMMAND,
                POLAR_CORE_COMMAND_FLUSHES_MASK | POLAR_CORE_COMMAND_CLEARS_COUNTERS_MASK);
    return POLAR_CORE_OK;
}

uint32_t polar_core_report(const polar_core_port *port)
{
    return port->read(port->context, POLAR_CORE_REPORT);
}

polar_core_result polar_core_exchange(const polar_core_port *port, const void *input,
                                      size_t input_bytes, void *output, size_t *output_bytes)
{
    const long received = port->transfer(port->context, input, input_bytes, output, *output_bytes);
    *output_bytes = received < 0 ? 0 : (size_t)received;
    if (received == 0
        || (received > 0 && !(polar_core_report(port) & POLAR_CORE_REPORT_IS_FLAGGED_MASK)))
        return POLAR_CORE_OK;
    /* The rest of a long frame begins another block, whose reply would pass for the next. */
    port->write(port->context, POLAR_CORE_COMMAND, POLAR_CORE_COMMAND_FLUSHES_MASK);
    return received < 0 ? POLAR_CORE_BAD_TRANSFER : POLAR_CORE_FLAGGED;
}

#ifdef POLAR_CORE_BLOCK
void polar_core_set_block(const polar_core_port *port, uint32_t number)
{
    port->write(port->context, POLAR_CORE_BLOCK, number);
}
#endif
