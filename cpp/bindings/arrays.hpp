// Between vectors and NumPy arrays.
#pragma once

#include <pybind11/numpy.h>

#include <span>
#include <vector>

#include "bindings.hpp"

namespace firerel::bindings {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> view(const Array<T>& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
    return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

}  // namespace firerel::bindings
