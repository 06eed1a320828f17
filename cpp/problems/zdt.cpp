#include "problems/zdt.hpp"

#include <numeric>
#include <stdexcept>
#include <string>

#include "fields/geometry.hpp"

namespace beamfront {
namespace {

std::shared_ptr<Domain> domain_of(int number) {
    if (number < 1 || number == 5 || number > 6)
        throw std::invalid_argument("there is no ZDT" + std::to_string(number));
    const size_t size = number <= 3 ? 30 : 10;
    auto domain = std::make_shared<Domain>(std::vector<double>(size, number == 4 ? -5 : 0),
                                           std::vector<double>(size, number == 4 ? 5 : 1));
    domain->lower[0] = 0;
    domain->upper[0] = 1;
    return domain;
}

}  // namespace

Zdt::Zdt(int number) : Problem(domain_of(number), 2, 0), number_(number) {}

void Zdt::evaluate(MatrixView x, double* f, double* /*g*/) const {
    for (size_t row = 0; row < x.rows; ++row, f += 2) {
        const double first = x[row][0];
        const ConstRow rest = x[row].subspan(1);
        double distance = 1;
        if (number_ == 4) {
            for (const double value : rest)
                distance += 10 + value * value - 10 * std::cos(4 * kPi * value);
        } else {
            const double mean = std::reduce(rest.begin(), rest.end()) / real(rest.size());
            distance += 9 * (number_ == 6 ? std::sqrt(std::sqrt(mean)) : mean);
        }
        f[0] = number_ == 6 ? 1 - std::exp(-4 * first) * std::pow(std::sin(6 * kPi * first), 6)
                            : first;
        const double ratio = f[0] / distance;
        double shape = 1 - (number_ == 2 || number_ == 6 ? ratio * ratio : std::sqrt(ratio));
        if (number_ == 3) shape -= ratio * std::sin(10 * kPi * first);
        f[1] = distance * shape;
    }
}

}  // namespace beamfront
