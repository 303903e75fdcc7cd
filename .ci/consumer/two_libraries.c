/* Links dftt beside other_library.rs. */
#include <dftt.h>

int other_catches_its_panic(void);

int main(void) { return dftt_self_test() != DFTT_OK || !other_catches_its_panic(); }
