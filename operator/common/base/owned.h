// Ownership of what a C library has made.

#ifndef EDGEROAM_BASE_OWNED_H_
#define EDGEROAM_BASE_OWNED_H_

#include <memory>

namespace edgeroam {

template <auto kFree>
struct Deleter {
  void operator()(auto* pointer) const { kFree(pointer); }
};

template <typename T, auto kFree>
using Owned = std::unique_ptr<T, Deleter<kFree>>;

}  // namespace edgeroam

#endif  // EDGEROAM_BASE_OWNED_H_
