// Walks JSON within a limit on its depth. nlohmann's parser with a callback would do that too, but
// takes quadratic time over a long array. For this library's sources only.

#ifndef EDGEROAM_HANDOVER_JSON_WALKER_H_
#define EDGEROAM_HANDOVER_JSON_WALKER_H_

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <string>

#include "base/json.h"
#include "base/text.h"

namespace edgeroam::handover {

class Walker : public nlohmann::json_sax<Json> {
 public:
  static constexpr int kDeepest = 32;

  bool null() final { return Take(nullptr); }
  bool boolean(bool value) final { return Take(value); }
  bool number_integer(int64_t value) final { return Take(value); }
  bool number_unsigned(uint64_t value) final { return Take(value); }
  bool number_float(double value, const std::string& /*text*/) final { return Take(value); }
  bool string(std::string& value) final { return Take(value); }
  bool binary(binary_t& /*value*/) final { return false; }
  bool start_object(size_t /*size*/) final { return Open(Json::object()); }
  bool start_array(size_t /*size*/) final { return Open(Json::array()); }
  bool end_object() final { return Close(); }
  bool end_array() final { return Close(); }
  bool key(std::string& name) final {
    key_ = name;
    return true;
  }
  bool parse_error(size_t position, const std::string& /*token*/,
                   const Json::exception& /*error*/) final {
    error_at_ = position;
    return false;
  }

  size_t error_at() const { return error_at_; }

 protected:
  // A container is shown empty, before its content.
  virtual void Visit(Json value, int depth, const std::string& name) = 0;
  virtual void Leave(int /*depth*/) {}

 private:
  bool Take(Json value) {
    Visit(std::move(value), depth_, key_);
    return true;
  }

  bool Open(Json empty) {
    Take(std::move(empty));
    if (++depth_ <= kDeepest) return true;
    throw InputError(fmt::format("the JSON is nested more than {} levels deep", kDeepest));
  }

  bool Close() {
    Leave(--depth_);
    return true;
  }

  int depth_ = 0;
  std::string key_;
  size_t error_at_ = 0;
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_JSON_WALKER_H_
