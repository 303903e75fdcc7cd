/* The build links this against the sealed static library and runs it, before it accepts that library. */
#include <dftt.h>

int main(void) { return dftt_self_test() != DFTT_OK; }
