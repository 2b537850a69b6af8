#include "replica/standby.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "base/log.h"

namespace edgeroam::replica {
namespace {

using namespace std::chrono_literals;

constexpr size_t kBytesHandedBackAtOnce = 512 << 10;

}  // namespace

struct Standby::Link {
  explicit Link(const Leader& to)
      : leader(to),
        http({.url = to.url, .authority = to.certificate, .pinned = true, .direct = true}) {}

  const Leader leader;
  kube::HttpClient http;
  std::stop_source replaced;
};

void Standby::SetLeader(const Leader& leader) {
  const std::scoped_lock lock(mutex_);
  if ((link_ ? link_->leader : Leader()) == leader) return;
  if (link_) link_->replaced.request_stop();
  shut_out_ = false;
  link_ = leader.url.empty() ? nullptr : std::make_shared<Link>(leader);
}

std::optional<kube::Response> Standby::Forward(const std::string& method, const std::string& path,
                                               std::string_view body, Duration timeout) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Link> link = link_;
  lock.unlock();
  if (!link) return std::nullopt;
  try {
    kube::Response response = link->http.Send({.method = method,
                                               .path = path,
                                               .headers = {"Content-Type: application/json"},
                                               .body = std::string(body),
                                               .timeout = timeout,
                                               .stop = link->replaced.get_token()},
                                              {.token = credentials_.Token()});
    // A 401 is about this replica's token, and not the client's.
    const bool shut_out = response.status == 401;
    if (!shut_out_.exchange(shut_out) && shut_out) {
      log::Warning("the leader has another TLS key, so this replica can only take over from it");
    }
    if (response.status != 503 && !shut_out) return response;
    log::Debug("the leader refused", {{"status", std::to_string(response.status)}});
  } catch (const std::exception& error) {
    log::Debug("the leader does not answer", {{"error", error.what()}});
  }
  return std::nullopt;
}

void Standby::Run(const std::stop_token& stop) {
  // Saying so spares the leader a wait, and ends the poll that is open.
  const std::stop_callback leave(stop, [this] {
    Forward("POST", kFollowPath, Dump({{"standby", name_}, {"leaving", true}}), 500ms);
    SetLeader({});
  });
  while (!stop.stop_requested()) {
    bool answered = false;
    try {
      answered = FollowOnce();
    } catch (const std::exception& error) {
      log::Warning("the leader's answer is unreadable",
                   {{"error", log::WithoutNames(error.what())}});
    }
    {
      const std::scoped_lock lock(mutex_);
      if (in_touch_ != answered) {
        log::Info(answered ? "following the leader" : "out of touch with the leader");
      }
      in_touch_ = answered;
    }
    changed_.notify_all();
    if (!answered) clock_.Sleep(50ms, stop);
  }
}

std::vector<Record> Standby::TakeRecords() {
  std::vector<Record> taken;
  for (auto& [key, record] : std::exchange(records_, {})) taken.push_back(std::move(record));
  return taken;
}

bool Standby::SleepWhileInTouch(Duration duration, const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, stop, duration, [this] { return !in_touch_; });
  return !stop.stop_requested();
}

std::optional<Instant> Standby::LastInStep() const {
  const std::scoped_lock lock(mutex_);
  return in_step_;
}

bool Standby::FollowOnce() {
  const auto response =
      Forward("POST", kFollowPath, Dump({{"standby", name_}, {"stream", stream_}, {"has", has_}}));
  if (!response || response->status != 200) return false;
  const std::string_view body = response->body;
  const std::string_view head = body.substr(0, body.find('\n') + 1);
  const Json answer = Json::parse(head);
  if (const std::string stream = StringAt(answer, {"stream"}); stream != stream_) {
    if (!HandBack()) return false;
    stream_ = stream;
  }
  for (Record& record : DecodeRecords(body.substr(head.size()))) {
    const std::string key = record.key;
    records_[key] = std::move(record);
  }
  has_ = IntAt(answer, {"upTo"});
  // The leader has stored what is older. Going through all records is kept for quiet moments, and
  // for when many have come since.
  const auto oldest = static_cast<uint64_t>(IntAt(answer, {"oldest"}));
  if (body == head || oldest > oldest_ + (10 * records_.size())) {
    std::erase_if(records_, [&](const auto& entry) { return entry.second.number < oldest; });
    oldest_ = oldest;
  }
  const std::scoped_lock lock(mutex_);
  if (BoolAt(answer, {"complete"})) in_step_ = clock_.Monotonic();
  return true;
}

// A leader that has restarted, or was another standby, may lack what this one holds. The copies
// stay until that leader has sent them again or stored them.
bool Standby::HandBack() {
  std::vector<Record> held;
  held.reserve(records_.size());
  for (const auto& [key, record] : records_) held.push_back(record);
  uint64_t mark = 0;
  for (std::span rest(held); !rest.empty();) {
    std::string body;
    for (; !rest.empty() && body.size() < kBytesHandedBackAtOnce; rest = rest.subspan(1)) {
      body += EncodeRecords(rest.first(1));
    }
    const auto response = Forward("POST", kHandBackPath, body);
    if (!response || response->status != 200) return false;
    mark = IntAt(Json::parse(response->body), {"mark"});
  }
  for (auto& [key, record] : records_) record.number = mark;
  oldest_ = 0;
  return true;
}

}  // namespace edgeroam::replica
