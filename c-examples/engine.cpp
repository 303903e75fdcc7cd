// Tests two <random> engines, the second with a range that is not a power of two.
#include <dftt.hpp>
#include <iostream>
#include <random>

int main() try {
    dftt::Result twister = dftt::test(std::mt19937{}, 1'000'000);
    std::cout << "std::mt19937\n" << twister.text;

    dftt::Result minimal = dftt::test(std::minstd_rand{}, 1'000'000);
    std::cout << "\nstd::minstd_rand\n" << minimal.text;
    return twister.pass() && minimal.pass() ? 0 : 1;
} catch (const dftt::Error &error) {
    std::cerr << error.what() << '\n';
    return 2;
}
