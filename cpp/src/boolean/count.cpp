#include "boolean/count.hpp"

namespace firerel::boolean {
namespace {

constexpr std::uint32_t kBase = 1'000'000'000;
constexpr std::size_t kWidth = 9;

}  // namespace

Count::Count(std::uint64_t value) {
    for (; value != 0; value /= kBase) digits_.push_back(static_cast<std::uint32_t>(value % kBase));
}

Count& Count::operator+=(const Count& other) {
    std::uint32_t carry = 0;
    for (std::size_t at = 0; at < other.digits_.size() || carry != 0; ++at) {
        if (at == digits_.size()) digits_.push_back(0);
        carry += digits_[at] + (at < other.digits_.size() ? other.digits_[at] : 0);
        digits_[at] = carry % kBase;
        carry /= kBase;
    }
    return *this;
}

Count Count::operator*(const Count& other) const {
    Count product;
    product.digits_.resize(digits_.size() + other.digits_.size());
    for (std::size_t i = 0; i < digits_.size(); ++i) {
        std::uint64_t carry = 0;
        for (std::size_t j = 0; j < other.digits_.size(); ++j) {
            carry += product.digits_[i + j] + std::uint64_t{digits_[i]} * other.digits_[j];
            product.digits_[i + j] = static_cast<std::uint32_t>(carry % kBase);
            carry /= kBase;
        }
        product.digits_[i + other.digits_.size()] = static_cast<std::uint32_t>(carry);
    }
    while (!product.digits_.empty() && product.digits_.back() == 0) product.digits_.pop_back();
    return product;
}

std::string Count::decimal() const {
    std::string text;
    for (auto digit = digits_.rbegin(); digit != digits_.rend(); ++digit) {
        const std::string group = std::to_string(*digit);
        if (!text.empty()) text.append(kWidth - group.size(), '0');
        text += group;
    }
    return text.empty() ? "0" : text;
}

}  // namespace firerel::boolean
