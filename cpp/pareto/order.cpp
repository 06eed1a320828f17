#include "pareto/order.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace beamfront {
namespace {

constexpr size_t kInsertionSize = 24;
constexpr int kDeepest = 4;

struct Item {
    double key;
    Index row;
    Index bucket;
};

class Sorter {
public:
    Sorter(MatrixView values, size_t column) : values_(values), column_(column) {}

    bool operator()(const Item& a, const Item& b) const {
        if (a.key != b.key) return a.key < b.key;
        for (size_t m = column_ + 1; m < values_.columns; ++m) {
            if (values_[a.row][m] != values_[b.row][m])
                return values_[a.row][m] < values_[b.row][m];
        }
        return a.row < b.row;
    }

    // Leaves `items` in runs of at most kInsertionSize that are in order among themselves.
    void distribute(std::span<Item> items, Item* spare, int depth) const {
        double low = kInfinity, high = -kInfinity;
        for (const Item& item : items) {
            const bool finite = std::abs(item.key) < 1e300;
            low = std::min(low, finite ? item.key : low);
            high = std::max(high, finite ? item.key : high);
        }
        const size_t buckets = items.size() < 20'000 ? 2 * items.size() : 256;
        const double scale = real(buckets - 1) / (high - low);
        if (depth == kDeepest || !(scale > 0 && scale < kInfinity)) {
            std::ranges::sort(items, *this);
            return;
        }
        std::vector<Index> ends(buckets + 1);
        Item* copy = spare;
        for (const Item& item : items) {
            const auto bucket = static_cast<Index>((std::clamp(item.key, low, high) - low) * scale);
            *copy++ = {item.key, item.row, bucket};
            ++ends[bucket + 1];
        }
        Index largest = 0, total = 0;
        for (Index& end : ends) {
            largest = std::max(largest, end);
            end = total += end;
        }
        for (const Item& item : std::span(spare, items.size())) items[ends[item.bucket]++] = item;
        for (size_t bucket = 0, begin = 0; largest > kInsertionSize && bucket < buckets;
             begin = ends[bucket++]) {
            const size_t size = ends[bucket] - begin;
            if (size > kInsertionSize) distribute(items.subspan(begin, size), spare, depth + 1);
        }
    }

    void insert_all(std::span<Item> items) const {
        for (size_t i = 1; i < items.size(); ++i) {
            if (items[i - 1].key < items[i].key) continue;
            const Item item = items[i];
            size_t place = i;
            for (; place > 0 && (*this)(item, items[place - 1]); --place)
                items[place] = items[place - 1];
            items[place] = item;
        }
    }

private:
    MatrixView values_;
    size_t column_;
};

}  // namespace

std::vector<Index> all_rows(size_t count) {
    std::vector<Index> rows(count);
    std::iota(rows.begin(), rows.end(), Index{0});
    return rows;
}

void sort_rows(MatrixView values, std::span<Index> rows, size_t column) {
    thread_local std::vector<Item> storage;
    if (storage.size() < 2 * rows.size()) storage.resize(2 * rows.size());
    const std::span<Item> items(storage.data(), rows.size());
    for (size_t i = 0; i < rows.size(); ++i) items[i] = {values[rows[i]][column], rows[i], 0};
    const Sorter sorter(values, column);
    if (rows.size() > kInsertionSize) sorter.distribute(items, items.data() + rows.size(), 0);
    sorter.insert_all(items);
    for (size_t i = 0; i < rows.size(); ++i) rows[i] = items[i].row;
    if (rows.size() > 500'000) storage = {};
}

Matrix gather(MatrixView values, std::span<const Index> rows) {
    Matrix picked(rows.size(), values.columns);
    for (size_t i = 0; i < rows.size(); ++i) {
        for (size_t m = 0; m < values.columns; ++m) picked[i][m] = values[rows[i]][m];
    }
    return picked;
}

}  // namespace beamfront
