// Log lines as constant text plus fields, on standard error. Thread-safe.
//
//   log::Info("move started", {{"to", site}});   ->   <time> info move started to="airport"

#ifndef EDGEROAM_BASE_LOG_H_
#define EDGEROAM_BASE_LOG_H_

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

namespace edgeroam::log {

using Fields = std::initializer_list<std::pair<std::string_view, std::string_view>>;

// One of debug, info, warning and error.
void SetLevel(const std::string& level);

void Debug(std::string_view message, Fields fields = {});
void Info(std::string_view message, Fields fields = {});
void Warning(std::string_view message, Fields fields = {});
void Error(std::string_view message, Fields fields = {});

}  // namespace edgeroam::log

#endif  // EDGEROAM_BASE_LOG_H_
