#include "supervisor/actions.h"

#include <fcntl.h>
#include <strings.h>

#include <algorithm>
#include <array>
#include <thread>

#include "posix/output.h"
#include "web/socket.h"

namespace edgeroam::launcher {
namespace {

// As much as the kubelet reads. A server that is cut off sooner may log an error for each probe.
constexpr size_t kLongestReply = size_t{10} << 10;

std::string RequestOf(const Action& action, const std::string& address) {
  const std::string host = address.find(':') == std::string::npos ? address : "[" + address + "]";
  std::string request = "GET " + action.path + " HTTP/1.1\r\nConnection: close\r\n";
  for (const std::string& header : action.headers) request += header + "\r\n";
  const std::array<std::string, 3> defaults{"Host: " + host + ":" + std::to_string(action.port),
                                            "User-Agent: kube-probe/edgeroam", "Accept: */*"};
  for (const std::string& usual : defaults) {
    const auto has_its_name = [&](const std::string& header) {
      return strncasecmp(header.c_str(), usual.c_str(), usual.find(':') + 1) == 0;
    };
    if (std::ranges::none_of(action.headers, has_its_name)) request += usual + "\r\n";
  }
  return request + "\r\n";
}

// The status of the first final answer, once all of its head has arrived.
std::optional<int64_t> StatusIn(std::string_view reply) {
  for (size_t end = 0; (end = reply.find("\r\n\r\n")) != std::string_view::npos;) {
    if (!reply.starts_with("HTTP/1.") || end < 12) return 0;
    const int64_t status = ParseCount(reply.substr(9, 3), 999).value_or(0);
    if (status / 100 != 1) return status;
    reply.remove_prefix(end + 4);
  }
  return std::nullopt;
}

}  // namespace

Trouble Actions::Perform(const Action& action, const Patience& patience) const {
  try {
    if (!action.command.empty()) return Execute(action, patience);
    if (action.port != 0) return Call(action, patience);
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  for (const auto end = Clock::now() + action.sleep; Clock::now() < end;) {
    if (patience.IsOver()) return "its sleep was cut short";
    std::this_thread::sleep_for(Patience::kGlance);
  }
  return std::nullopt;
}

Trouble Actions::Probe(const Action& probe, Patience patience) const {
  patience.deadline = std::min(patience.deadline, Clock::now() + probe.timeout);
  return Perform(probe, patience);
}

Trouble Actions::Execute(const Action& action, const Patience& patience) const {
  const Fd nothing(open("/dev/null", O_RDONLY | O_CLOEXEC));
  Output output;
  const Children::Handle child =
      children_.Spawn(action.command, {nothing.get(), output.fd(), output.fd()});
  const std::optional<Ending> ending = children_.Await(child, patience);
  children_.KillGroup(child);
  if (ending && ending->code() == 0) return std::nullopt;
  return Printable(action.command.front()) + " " +
         (ending ? ending->Describe() : "did not end in time") + output.Quote();
}

Trouble Actions::Call(const Action& action, const Patience& patience) const {
  const Socket socket = Socket::Connect(pod_address_, action.port, patience);
  if (action.path.empty()) return std::nullopt;
  socket.Send({RequestOf(action, pod_address_)}, action.timeout);
  std::string reply;
  std::array<char, 2048> buffer{};
  while (!StatusIn(reply) && reply.size() < kLongestReply) {
    const size_t size = socket.Receive(buffer, patience);
    if (size == 0) break;
    reply.append(buffer.data(), size);
  }
  const int64_t status = StatusIn(reply).value_or(0);
  if (status != 0) socket.Linger(Patience::kGlance);
  if (status >= 200 && status < 400) return std::nullopt;
  return "GET " + Printable(action.path) +
         (status == 0 ? " got no answer in HTTP" : " answered " + std::to_string(status));
}

}  // namespace edgeroam::launcher
