#include "gateway/haproxy.h"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

#include "base/text.h"
#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

constexpr std::string_view kPrompt = "\n> ";
// Neither side reads while it writes, so no more is sent at once than surely fits the socket.
constexpr size_t kCommandsAtOnce = 50;

// HAProxy 2.6 keeps no idle connections to an added server unless it is told to. They are closed
// sooner than most applications would, so that none closes under a request.
constexpr std::string_view kServerOptions = "weight 0 pool-max-conn -1 pool-purge-delay 1s";

// A request that is between two tries to connect is on no server's books. With a call every half
// second, this many rounds outlast the pause.
constexpr int kIdleRounds = 4;

constexpr auto kOuterFrontends =
    std::to_array<std::string_view>({"users-http", "users-tcp", "feeds"});

// The columns of `show stat`.
enum Column : uint8_t { kProxy = 0, kName = 1, kSessions = 4, kTotalSessions = 7 };

int64_t CountIn(const std::vector<std::string>& row, Column column) {
  return static_cast<int64_t>(ParseNumber(row[column]).value_or(0));
}

bool IsOuterFrontend(const std::vector<std::string>& row) {
  return row[kName] == "FRONTEND" && std::ranges::count(kOuterFrontends, row[kProxy]) > 0;
}

// The pod's name if the server is a slot, or else empty.
std::string SlottedPod(const std::string& server) {
  return server.starts_with(kHttp2Backend) ? server.substr(kHttp2Backend.size()) : "";
}

void Put(const std::string& map, const StringMap& from, const StringMap& to,
         std::vector<std::string>& commands) {
  for (const auto& [key, value] : to) {
    const auto old = from.find(key);
    if (old != from.end() && old->second == value) continue;
    // The API takes a value as one word.
    commands.push_back(fmt::format("{} map {} {} {}", old == from.end() ? "add" : "set", map, key,
                                   Join(Split(value, ' '), "\\ ")));
  }
}

void Remove(const std::string& map, const StringMap& from, const StringMap& to,
            std::vector<std::string>& commands) {
  for (const auto& [key, value] : from) {
    if (!to.contains(key)) commands.push_back(fmt::format("del map {} {}", map, key));
  }
}

}  // namespace

Haproxy::Haproxy(const std::string& socket_path)
    : socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket") {
  const timeval limit{.tv_sec = 5};
  setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit));
  setsockopt(socket_.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit));
  sockaddr_un address{.sun_family = AF_UNIX};
  socket_path.copy(address.sun_path, sizeof(address.sun_path) - 1);
  if (connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    ThrowErrno(socket_path);
  }
  Run("prompt");
  // Each line is "ID (PATH) description".
  for (const std::string& line : Split(Run("show map"), '\n')) {
    const size_t open = line.find('(');
    const std::string path = line.substr(open + 1, line.find(')') - open - 1);
    if (path.ends_with("/routes.map")) directory_ = path.substr(0, path.rfind('/'));
  }
  if (directory_.empty()) {
    throw std::runtime_error("HAProxy is not running edgeroam's configuration");
  }
}

std::string Haproxy::FieldOf(std::string_view text, std::string_view name) {
  const size_t found = text.find(fmt::format(" {}=", name));
  if (found == std::string_view::npos) return "";
  text.remove_prefix(found + name.size() + 2);
  return std::string(text.substr(0, text.find_first_of(" )\n")));
}

Tables Haproxy::Read() {
  slots_ = Slots(ReadMap(PathOf("slots.map")));
  Tables tables{.addresses = ReadMap(PathOf("addresses.map")),
                .names = ReadMap(PathOf("names.map")),
                .entries = ReadMap(PathOf("entries.map")),
                .routes = ReadMap(PathOf("routes.map"))};
  // Any of them may have been left disabled, so all count as retired until they are asked for.
  for (const auto& [server, sessions] : Sessions()) {
    if (server.find("/pod") != std::string::npos) Retire(server);
  }
  return tables;
}

// In this order, no row ever leads to one that is missing.
void Haproxy::Change(const Tables& from, const Tables& to) {
  std::vector<std::string> commands;
  for (const auto& [server, endpoint] : to.servers) {
    if (from.servers.contains(server)) continue;
    const bool is_new = retired_.erase(server) == 0;
    if (const std::string pod = SlottedPod(server); !pod.empty()) {
      if (is_new) waiting_.insert(pod);
      continue;
    }
    if (is_new) {
      commands.push_back(fmt::format("add server {} {} {}", server, endpoint, kServerOptions));
    }
    commands.push_back("enable server " + server);
  }
  SeatWaiting(commands);
  Put(PathOf("routes.map"), from.routes, to.routes, commands);
  Put(PathOf("entries.map"), from.entries, to.entries, commands);
  Put(PathOf("addresses.map"), from.addresses, to.addresses, commands);
  Put(PathOf("names.map"), from.names, to.names, commands);
  Remove(PathOf("names.map"), from.names, to.names, commands);
  Remove(PathOf("addresses.map"), from.addresses, to.addresses, commands);
  Remove(PathOf("entries.map"), from.entries, to.entries, commands);
  Remove(PathOf("routes.map"), from.routes, to.routes, commands);
  for (const std::string& answer : Run(commands)) {
    if (!answer.empty() && answer != "New server registered.") {
      throw std::runtime_error("HAProxy says: " + answer);
    }
  }
  for (const auto& [server, endpoint] : from.servers) {
    if (!to.servers.contains(server)) Retire(server);
  }
}

// A server is disabled in one call and deleted in a later one, when no request can be choosing it.
void Haproxy::DeleteIdleServers() {
  const std::map<std::string, int> sessions = Sessions();
  for (auto it = retired_.begin(); it != retired_.end();) {
    auto& [server, rounds] = *it;
    rounds = sessions.contains(server) && sessions.at(server) > 0 ? 0 : rounds + 1;
    if (rounds == 1 && SlottedPod(server).empty()) Run("disable server " + server);
    const bool deleted = rounds > kIdleRounds && Delete(server);
    it = deleted ? retired_.erase(it) : std::next(it);
  }
}

std::map<std::string, int> Haproxy::Sessions() {
  std::map<std::string, int> sessions;
  // Most slots are free, and listing them all would take HAProxy milliseconds.
  std::vector<std::string> selections{"http 4 -1", "tcp 4 -1", "tunnel 4 -1"};
  for (const auto& [slot, pod] : slots_.taken()) {
    selections.push_back(fmt::format("http2 4 {}", slot));
  }
  for (const std::vector<std::string>& row : Statistics(std::move(selections))) {
    const std::string server = ServerName(row[kProxy], row[kName]);
    if (server.find("/pod") != std::string::npos || row[kName].starts_with("peer")) {
      sessions[server] = static_cast<int>(CountIn(row, kSessions));
    }
  }
  return sessions;
}

void Haproxy::CloseSessions(const std::string& server) {
  std::string name = server;
  if (const std::string pod = SlottedPod(server); !pod.empty()) {
    const std::optional<int> slot = slots_.Of(pod);
    if (!slot) return;
    name = fmt::format("{}{}", kHttp2Backend, Slots::NameOf(*slot));
  }
  const std::string answer = Run("shutdown sessions server " + name);
  if (!answer.empty()) throw std::runtime_error("HAProxy says: " + answer);
}

std::map<std::string, int64_t> Haproxy::TakeLoads() {
  std::map<std::string, int64_t> loads;
  for (const std::string& line : Split(Run("take loads"), '\n')) {
    const std::vector<std::string> fields = Split(line, ' ');
    if (fields.size() == 2) {
      loads[fields[0]] = static_cast<int64_t>(ParseNumber(fields[1]).value_or(0));
    }
  }
  return loads;
}

std::vector<std::string> Haproxy::TakeSleepers() {
  std::vector<std::string> users = Split(Run("take sleepers"), '\n');
  std::erase(users, "");
  return users;
}

std::vector<Haproxy::Visit> Haproxy::Visits(bool open_only) {
  std::vector<Visit> visits;
  const std::string rows =
      Run(open_only ? "show table visits data.conn_cur gt 0" : "show table visits");
  for (const std::string& line : Split(rows, '\n')) {
    const std::vector<std::string> parts = Split(FieldOf(line, "key"), '|');
    if (parts.size() != 4) continue;
    visits.push_back({.user = parts[0], .claim = parts[1], .socket = parts[2], .stream = parts[3]});
  }
  return visits;
}

std::vector<Haproxy::Stream> Haproxy::Streams() {
  std::vector<Stream> streams;
  for (const std::string& line : Split(Run("show sess"), '\n')) {
    streams.push_back({.pointer = line.substr(0, line.find(':')),
                       .epoch = FieldOf(line, "epoch"),
                       .socket = FieldOf(line, "src"),
                       .server = ServerName(FieldOf(line, "be"), FieldOf(line, "srv"))});
  }
  return streams;
}

// A pointer that has passed to another request meanwhile shows another server.
std::vector<Call> Haproxy::Calls(const StringMap& servers) {
  const auto is_asked_for = [&](const std::string& server) {
    return server.starts_with(kHttp2Backend) && servers.contains(server);
  };
  std::vector<std::string> commands;
  for (const Stream& stream : Streams()) {
    if (is_asked_for(stream.server)) commands.push_back("show sess " + stream.pointer);
  }
  std::vector<Call> calls;
  for (const std::string& details : Run(commands)) {
    std::optional<Call> call = Call::Parse(details);
    if (call && is_asked_for(ServerName(FieldOf(details, "backend"), FieldOf(details, "server")))) {
      calls.push_back(std::move(*call));
    }
  }
  return calls;
}

// HAProxy closes by pointer alone, so that is looked at once more just before.
void Haproxy::Close(const Stream& stream, const Visit& visit) {
  const std::string details = Run("show sess " + stream.pointer);
  const bool same = visit.stream.starts_with(':') ? FieldOf(details, "addr").ends_with(visit.stream)
                                                  : FieldOf(details, "id") == visit.stream;
  if (same && FieldOf(details, "source") == visit.socket) Run("shutdown session " + stream.pointer);
}

int64_t Haproxy::Accepted() {
  int64_t total = 0;
  for (const std::vector<std::string>& row : Statistics({"-1 1 -1"})) {
    if (IsOuterFrontend(row)) total += CountIn(row, kTotalSessions);
  }
  return total;
}

void Haproxy::StopAccepting() {
  for (const std::string_view name : kOuterFrontends) {
    Run(fmt::format("shutdown frontend {}", name));
  }
}

// A tunnel stays open without requests, and those that it has count in their own backend.
bool Haproxy::IsIdle() {
  return std::ranges::none_of(Statistics({"-1 3 -1"}), [](const std::vector<std::string>& row) {
    const bool counts =
        (row[kName] == "BACKEND" && row[kProxy] != "tunnel") || IsOuterFrontend(row);
    return counts && CountIn(row, kSessions) > 0;
  });
}

// A selection is PROXY KINDS SERVER, where frontends are 1, backends 2 and servers 4.
std::vector<std::vector<std::string>> Haproxy::Statistics(std::vector<std::string> selections) {
  for (std::string& selection : selections) selection.insert(0, "show stat ");
  std::vector<std::vector<std::string>> rows;
  for (const std::string& answer : Run(selections)) {
    for (const std::string& line : Split(answer, '\n')) {
      std::vector<std::string> row = Split(line.substr(0, 120), ',');
      if (row.size() > kTotalSessions) rows.push_back(std::move(row));
    }
  }
  return rows;
}

void Haproxy::SeatWaiting(std::vector<std::string>& commands) {
  for (auto pod = waiting_.begin(); pod != waiting_.end(); pod = waiting_.erase(pod)) {
    const std::optional<int> slot = slots_.Take(*pod);
    if (!slot) {
      WarnThrottled("this node has too many pods that speak HTTP/2", {});
      return;
    }
    commands.push_back(
        fmt::format("add map {} {} {}", PathOf("slots.map"), *pod, Slots::NameOf(*slot)));
  }
}

bool Haproxy::Delete(const std::string& server) {
  const std::string pod = SlottedPod(server);
  if (pod.empty()) return Run("del server " + server) == "Server deleted.";
  Run(fmt::format("del map {} {}", PathOf("slots.map"), pod));
  slots_.Release(pod);
  waiting_.erase(pod);
  return true;
}

std::string Haproxy::ServerName(const std::string& backend, const std::string& name) const {
  const std::string pod = slots_.PodIn(name);
  return backend + "/" + (pod.empty() ? name : pod);
}

std::vector<std::string> Haproxy::Run(std::span<const std::string> commands) {
  std::vector<std::string> answers;
  std::string received;
  std::array<char, 16384> buffer{};
  for (size_t sent = 0; answers.size() < commands.size();) {
    if (sent == answers.size()) {
      const auto batch = commands.subspan(sent, std::min(kCommandsAtOnce, commands.size() - sent));
      socket_.WriteAll(Join(batch, "\n") + "\n", "HAProxy's socket");
      sent += batch.size();
    }
    const ssize_t size = read(socket_.get(), buffer.data(), buffer.size());
    if (size < 0 && errno == EINTR) continue;
    if (size <= 0) throw std::runtime_error("HAProxy does not answer");
    size_t searched = received.size() - std::min(received.size(), kPrompt.size());
    received.append(buffer.data(), size);
    for (size_t end = 0; (end = received.find(kPrompt, searched)) != std::string::npos;
         searched = 0) {
      answers.emplace_back(Trim(std::string_view(received).substr(0, end)));
      received.erase(0, end + kPrompt.size());
    }
  }
  return answers;
}

// Each line is "ID KEY VALUE".
StringMap Haproxy::ReadMap(const std::string& path) {
  StringMap rows;
  for (const std::string& line : Split(Run("show map " + path), '\n')) {
    const size_t key = line.find(' ') + 1;
    const size_t value = line.find(' ', key) + 1;
    if (key > 0 && value > 0) rows.emplace(line.substr(key, value - 1 - key), line.substr(value));
  }
  return rows;
}

}  // namespace edgeroam::agent
