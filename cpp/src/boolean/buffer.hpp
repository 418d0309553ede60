// A vector of plain data that grows by realloc, which moves a large block's pages instead of copying them.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <new>
#include <type_traits>
#include <utility>

#include "model/huge_pages.hpp"

namespace firerel::boolean {

template <class T>
    requires std::is_trivially_copyable_v<T>
class Buffer {
public:
    Buffer() = default;
    Buffer(Buffer&& other) noexcept { *this = std::move(other); }
    Buffer& operator=(Buffer&& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(size_, other.size_);
        std::swap(capacity_, other.capacity_);
        return *this;
    }
    ~Buffer() { std::free(data_); }

    std::size_t size() const { return size_; }
    std::size_t capacity() const { return capacity_; }
    bool empty() const { return size_ == 0; }
    T& operator[](std::size_t at) { return data_[at]; }
    const T& operator[](std::size_t at) const { return data_[at]; }
    const T* begin() const { return data_; }
    const T* end() const { return data_ + size_; }

    /// Leaves new elements uninitialised.
    void resize(std::size_t size) {
        if (size > capacity_) reallocate(std::max<std::size_t>(size + size / 2, 8));
        size_ = size;
    }

    void push_back(T value) {
        resize(size_ + 1);
        data_[size_ - 1] = value;
    }

    void shrink_to_fit() { reallocate(std::max<std::size_t>(size_, 1)); }

private:
    void reallocate(std::size_t capacity) {
        void* const data = std::realloc(data_, capacity * sizeof(T));
        if (data == nullptr) throw std::bad_alloc();
        advise_huge_pages(data, capacity * sizeof(T));
        data_ = static_cast<T*>(data);
        capacity_ = capacity;
    }

    T* data_ = nullptr;
    std::size_t size_ = 0, capacity_ = 0;
};

}  // namespace firerel::boolean
