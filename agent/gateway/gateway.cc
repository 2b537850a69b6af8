#include "gateway/gateway.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;
using directory::NameOf;

constexpr Duration kTick = 500ms;
// A look at calls lists every connection.
constexpr Duration kLookPeriod = 20ms;
constexpr Duration kReportPeriod = 250ms;
// Each report wakes the planner, so one that only repeats the last is sent this seldom.
constexpr Duration kRepeatAfter = 30s;
// "loaded" tells haproxy.cfg that an unknown user really is one. "nowhere" is for routes.lua.
constexpr const char* kFixedGroup = "fixed";

template <typename T>
std::optional<std::string> KeyIfOfKind(const std::string& name) {
  if (!name.starts_with(NameOf<T>(""))) return std::nullopt;
  return name.substr(T::kKind.size() + 1);
}

template <typename T>
void AddAll(const std::map<std::string, T>& entries, const std::string& prefix,
            std::set<std::string>& groups) {
  for (auto it = entries.lower_bound(prefix); it != entries.end() && it->first.starts_with(prefix);
       ++it) {
    groups.insert(NameOf<T>(it->first));
  }
}

// The instances and services whose tables may have changed, but for those that are gone unnamed.
std::set<std::string> Affected(const NodeState& state, const Changes& changes) {
  std::set<std::string> groups;
  bool all = changes.everything;
  for (const std::string& name : changes.entries) {
    if (const auto instance = KeyIfOfKind<directory::Instance>(name)) {
      groups.insert(name);
      const directory::Service* service = Find(state.services, ServiceKeyOf(*instance));
      if (service && service->queues) {
        groups.insert(NameOf<directory::Service>(ServiceKeyOf(*instance)));
      }
    } else if (const auto service = KeyIfOfKind<directory::Service>(name)) {
      groups.insert(name);
      AddAll(state.instances, *service + "/", groups);
    } else if (const auto route = KeyIfOfKind<directory::Route>(name)) {
      groups.insert(NameOf<directory::Service>(ServiceKeyOf(*route)));
    } else if (KeyIfOfKind<directory::Agent>(name) || KeyIfOfKind<directory::Site>(name)) {
      all = true;
    }
  }
  if (all) AddAll(state.services, "", groups);
  if (!all && changes.workloads.empty()) return groups;
  for (const auto& [key, instance] : state.instances) {
    if (all || changes.workloads.contains(instance.workload)) {
      groups.insert(NameOf<directory::Instance>(key));
    }
  }
  return groups;
}

Tables TablesOf(const NodeState& state, const std::string& group) {
  if (const auto key = KeyIfOfKind<directory::Instance>(group)) {
    return TablesOfInstance(state, *key);
  }
  if (const auto key = KeyIfOfKind<directory::Service>(group)) {
    return TablesOfService(state, *key);
  }
  return {.routes = {{"loaded", "yes"}, {"nowhere", "none"}}};
}

bool IsForRequests(const std::string& server) {
  return !server.starts_with("tcp/") && !server.ends_with(kStreamSuffix);
}

bool AnyQueues(const NodeState& state) {
  return std::ranges::any_of(state.services, [](const auto& entry) { return entry.second.queues; });
}

}  // namespace

void Gateway::Run(const std::stop_token& stop) {
  Instant next_tick;
  bool renewing = false;
  for (uint64_t seen = 0; !stop.stop_requested();
       cache_.AwaitChange(seen, std::exchange(renewing, false) ? 1ms : kTick, stop)) {
    try {
      const bool synced = Use([&](Haproxy& haproxy) {
        renewing = RenewUserCertificates();
        if (clock_.Monotonic() < next_tick) return;
        next_tick = clock_.Monotonic() + kTick;
        haproxy.DeleteIdleServers();  // This is also how a restart of HAProxy is noticed.
      });
      // A pod that is ready replaces the one before it, so it has to reach its node's pods by then,
      // and to have their certificates.
      ready_ = (synced && !renewing && pods_known_()) || ready_;
    } catch (const std::exception& error) {
      ready_ = false;
      WarnThrottled("HAProxy is not up to date", {{"error", error.what()}});
    }
    metrics_.Set(metric::kConnected, {{"to", "haproxy"}}, ready_);
  }
}

bool Gateway::Drain(const std::string& instance_key, Duration timeout) {
  const Instant deadline = clock_.Monotonic() + timeout;
  while (!CloseIfDrained(instance_key, /*force=*/false)) {
    if (clock_.Monotonic() >= deadline) return false;
    clock_.Sleep(1ms, {});
  }
  return true;
}

void Gateway::Cut(const std::string& instance_key) { CloseIfDrained(instance_key, /*force=*/true); }

bool Gateway::CloseIfDrained(const std::string& instance_key, bool force) {
  const bool withheld = cache_.Read([&](const NodeState& state) {
    const directory::Instance* instance = Find(state.instances, instance_key);
    return instance && (!state.Serves() || state.FenceOf(*instance));
  });
  if (!withheld) throw std::runtime_error("the transfer was given up");
  bool drained = false;
  const bool synced = Use([&](Haproxy& haproxy) {
    const Tables* tables = Find(applied_, NameOf<directory::Instance>(instance_key));
    drained = force || (datagrams_.IsQuiet(instance_key) &&
                        (!tables || Busy(instance_key, haproxy.Sessions()) == 0 ||
                         HasOnlyStreams(instance_key, *tables)));
    if (!drained) return;
    datagrams_.Mute(instance_key);
    if (!tables) return;
    // This also catches a request that is between two attempts to connect, and so not counted.
    for (const auto& [server, endpoint] : tables->servers) haproxy.CloseSessions(server);
  });
  if (!synced) throw std::runtime_error("the gateway is still starting");
  return drained;
}

bool Gateway::HasOnlyStreams(const std::string& instance_key, const Tables& tables) {
  const bool speaks_http2 = std::ranges::any_of(
      tables.servers, [](const auto& server) { return server.first.starts_with(kHttp2Backend); });
  if (!speaks_http2) return false;
  const Instant now = clock_.Monotonic();
  std::erase_if(open_calls_, [&](const auto& one) { return now - one.second.last_look() > 1s; });
  OpenCalls& calls = open_calls_[instance_key];
  return now - calls.last_look() >= kLookPeriod &&
         calls.AreAllStreams(haproxy_->Calls(tables.servers), now);
}

std::set<std::string> Gateway::Requests(const std::string& instance_key) {
  std::set<std::string> requests;
  Use([&](Haproxy& haproxy) {
    const Tables* tables = Find(applied_, NameOf<directory::Instance>(instance_key));
    if (!tables) return;
    for (const Haproxy::Stream& stream : haproxy.Streams()) {
      if (IsForRequests(stream.server) && tables->servers.contains(stream.server)) {
        requests.insert(stream.pointer + stream.epoch);
      }
    }
  });
  return requests;
}

void Gateway::ReadOwners(const std::function<void(const Owners&)>& read) {
  const std::scoped_lock lock(mutex_);
  if (haproxy_ && !found_) owners_.Use(read);
}

void Gateway::ReportLoads(OperatorClient& client, const std::stop_token& stop) {
  std::string last;
  Instant last_sent;
  while (clock_.Sleep(kReportPeriod, stop)) {
    if (!cache_.Await(AnyQueues, 1min, stop)) continue;
    try {
      const std::string report = TakeLoads();
      const bool repeats = report == last && report.find("\"arrivals\"") == std::string::npos;
      if (report.empty() || (repeats && clock_.Monotonic() < last_sent + kRepeatAfter)) {
        continue;
      }
      client.Post(directory::kLoadsPath, report, stop);
      last = report;
      last_sent = clock_.Monotonic();
    } catch (const std::exception& error) {
      WarnThrottled("loads not reported", {{"error", error.what()}});
    }
  }
}

std::string Gateway::TakeLoads() {
  Json reports = Json::array();
  Use([&](Haproxy& haproxy) {
    std::map<std::string, int64_t> loads = haproxy.TakeLoads();
    const std::map<std::string, int> sessions = haproxy.Sessions();
    cache_.Read([&](const NodeState& state) {
      for (const auto& [key, service] : state.services) {
        if (!service.queues || state.site().empty()) continue;
        Json report = {{"service", key}, {"site", state.site()}};
        if (state.Leads(state.site())) {
          report["backlog"] = loads[QueueRoute(service, key)] + Busy(key + "/", sessions);
        }
        for (auto it = state.routes.lower_bound(key + "/");
             it != state.routes.end() && ServiceKeyOf(it->first) == key; ++it) {
          if (const int64_t* count = Find(loads, UserRoute(service, it->first))) {
            report["arrivals"][it->first.substr(key.size() + 1)] = *count;
          }
        }
        reports.push_back(std::move(report));
      }
    });
  });
  return reports.empty() ? "" : Dump(reports);
}

bool Gateway::Use(const std::function<void(Haproxy&)>& work) {
  const std::scoped_lock lock(mutex_);
  Follow();
  try {
    if (!haproxy_) {
      haproxy_ = std::make_unique<Haproxy>(socket_path_);
      found_ = haproxy_->Read();
      applied_.clear();
      certificates_ = std::make_unique<Certificates>(*haproxy_, peer_directory_);
      next_renewal_ = {};
      user_certificates_ = std::make_unique<UserCertificates>(*haproxy_);
      user_certificates_changed_ = true;
    }
    RenewCertificates();
    if (!Sync()) return false;
    work(*haproxy_);
    return true;
  } catch (...) {
    user_certificates_.reset();
    certificates_.reset();
    haproxy_.reset();
    throw;
  }
}

void Gateway::Follow() {
  bool changed = false;
  cache_.TakeChanges([&](const NodeState& state, const Changes& changes) {
    changed = changes.everything || !changes.entries.empty() || !changes.workloads.empty();
    owners_.Use([&](Owners& owners) {
      if (changes.everything) owners.SetAll(state.users);
      for (const std::string& name : changes.entries) {
        if (const auto key = KeyIfOfKind<directory::User>(name)) {
          owners.Set(*key, Find(state.users, *key));
        } else if (KeyIfOfKind<directory::Certificate>(name)) {
          user_certificates_changed_ = true;
        }
      }
    });
    user_certificates_changed_ = user_certificates_changed_ || changes.everything;
    if (changes.everything || !haproxy_ || found_) {
      pending_ = {.everything = true};
    } else {
      pending_.entries.insert(changes.entries.begin(), changes.entries.end());
      pending_.workloads.insert(changes.workloads.begin(), changes.workloads.end());
    }
  });
  if (changed) datagrams_.Refresh();
}

// A stored directory has none, so HAProxy keeps what it has until the operator has answered.
bool Gateway::RenewUserCertificates() {
  if (user_certificates_changed_ && cache_.Read(std::mem_fn(&NodeState::live))) {
    user_certificates_->Want(cache_.Read(std::mem_fn(&NodeState::certificates)));
    user_certificates_changed_ = false;
  }
  if (user_certificates_->Step()) return true;
  metrics_.Set(metric::kCertificates, {{"state", "loaded"}}, user_certificates_->loaded());
  metrics_.Set(metric::kCertificates, {{"state", "refused"}}, user_certificates_->refused());
  return false;
}

void Gateway::RenewCertificates() {
  if (clock_.Monotonic() < next_renewal_) return;
  next_renewal_ = clock_.Monotonic() + 2s;
  try {
    certificates_->Renew();
  } catch (const InputError& error) {
    WarnThrottled("the gateway cannot take a certificate", {{"error", error.what()}});
  }
}

bool Gateway::Sync() {
  if (found_) {
    // Routes that outlived the last agent are at least as new as those that it stored.
    const bool loaded = found_->routes.contains("loaded");
    const bool cache_is_newer = cache_.Read([&](const NodeState& state) {
      return loaded ? state.live && pods_known_() : state.live || !state.agents.empty();
    });
    ready_ = loaded;
    if (!cache_is_newer) return false;
  }
  std::map<std::string, Tables> wanted = Compile();
  auto [from, to] = owners_.Use(std::mem_fn(&Owners::TakeChanges));
  if (found_) {
    from = std::move(*found_);
    found_.reset();
    to = owners_.Use(std::mem_fn(&Owners::All));
  }
  for (auto& [group, tables] : wanted) {
    if (auto old = applied_.extract(group)) from.Merge(std::move(old.mapped()));
    to.Merge(tables);
    if (!tables.routes.empty()) applied_.emplace(group, std::move(tables));
  }
  haproxy_->Change(from, to);
  return true;
}

std::map<std::string, Tables> Gateway::Compile() {
  std::map<std::string, Tables> wanted;
  const Changes changes = std::exchange(pending_, {});
  cache_.Read([&](const NodeState& state) {
    std::set<std::string> groups = Affected(state, changes);
    if (changes.everything) {
      groups.insert(kFixedGroup);
      for (const auto& [group, tables] : applied_) groups.insert(group);
    }
    for (const std::string& group : groups) wanted.emplace(group, TablesOf(state, group));
  });
  return wanted;
}

int Gateway::Busy(const std::string& instance_key,
                  const std::map<std::string, int>& sessions) const {
  const Tables* tables = Find(applied_, NameOf<directory::Instance>(instance_key));
  if (!tables) return 0;
  int busy = 0;
  for (const auto& [server, endpoint] : tables->servers) {
    if (IsForRequests(server) && sessions.contains(server)) busy += sessions.at(server);
  }
  return busy;
}

}  // namespace edgeroam::agent
