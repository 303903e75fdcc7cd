#include <dftt.hpp>
#include <random>

int main() { return dftt::test(std::mt19937{}, 100000).p_values.size() != 1999; }
