#include "feeds/radius/radius.h"

#include <poll.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "feeds/radius/authenticator.h"
#include "feeds/radius/visits.h"
#include "feeds/setting_fields.h"
#include "feeds/source.h"
#include "node/udp_socket.h"

namespace edgeroam::agent {
namespace {

using handover::Accounting;

// An answer is sent only once its position is in the spool, so an access point repeats all else.
class AccountingServer final : public FeedSource {
 public:
  AccountingServer(SourceContext context, int port, Accounting::Naming naming)
      : context_(std::move(context)), port_(port), naming_(naming) {}

  void Run(const std::stop_token& stop) override {
    const UdpSocket socket(UdpSocket::Listen{port_});
    while (!stop.stop_requested()) {
      ReadSecrets();
      pollfd waiting{.fd = socket.descriptor(), .events = POLLIN};
      if (poll(&waiting, 1, /*timeout=*/200) > 0) Serve(socket, stop);
    }
  }

 private:
  static constexpr size_t kPacketsAtOnce = 256;

  struct Batch {
    handover::Notification notification;
    std::vector<std::pair<UdpAddress, std::string>> responses;
    size_t late = 0;
  };

  // There is one on each line, so that access points can be given a new one by and by.
  void ReadSecrets() {
    const Instant now = context_.clock.Monotonic();
    if (now < next_reading_) return;
    next_reading_ = now + std::chrono::seconds(1);
    secrets_.clear();
    for (const std::string& line : Split(context_.feed.Secret("secret"), '\n')) {
      if (!Trim(line).empty()) secrets_.emplace_back(Trim(line));
    }
    context_.health.SetProblem("secret",
                               secrets_.empty() ? "its Secret has no key named secret" : "");
  }

  void Serve(const UdpSocket& socket, const std::stop_token& stop) {
    Batch batch;
    std::array<char, Accounting::kLongestPacket> buffer{};
    for (size_t count = 0; count < kPacketsAtOnce; ++count) {
      const std::optional<UdpSocket::Received> datagram = socket.Receive(buffer);
      if (!datagram) break;
      try {
        Take(*datagram, batch);
      } catch (const InputError& error) {
        batch.notification.Omit(handover::cause::kMalformed, error.what());
      }
    }
    if (batch.late > 0) {
      context_.metrics.Count(metric::kReports, {{"feed", context_.feed.name}, {"result", "Left"}},
                             batch.late);
    }
    if (!context_.intake.Deliver(batch.notification, std::chrono::seconds(1), stop)) return;
    for (const auto& [sender, response] : batch.responses) socket.Send(response, sender);
  }

  void Take(const UdpSocket::Received& datagram, Batch& batch) {
    const std::string_view bytes = Accounting::PacketIn(datagram.bytes);
    const auto secret = std::ranges::find_if(
        secrets_, [&](const std::string& one) { return IsAuthentic(bytes, one); });
    if (secret == secrets_.end()) {
      batch.notification.Omit(
          handover::cause::kWrongSecret,
          "the sender at " + datagram.from.host() + " has another shared secret");
      return;
    }
    const Accounting packet = Accounting::Parse(bytes);
    batch.responses.emplace_back(datagram.from, ResponseTo(bytes, packet.proxy_states, *secret));
    if (packet.status == Accounting::Status::kOther) return;
    handover::Report report = packet.ToReport(naming_);
    if (!report.identities.empty() && !visits_.Place(packet, report, context_.clock.Now())) {
      ++batch.late;
      return;
    }
    batch.notification.Add("RADIUS", [&] { return std::move(report); });
  }

  const SourceContext context_;
  const int port_;
  const Accounting::Naming naming_;
  std::vector<std::string> secrets_;
  Instant next_reading_;
  Visits visits_;
};

void ReadRadius(const Json& json, Feed& feed) {
  using Naming = Accounting::Naming;
  if (feed.secret_directory.empty()) throw InputError("secret: is required, for the shared secret");
  const int64_t port = IntAt(json, {"port"}, 1813);
  if (port < 1024 || port > 65535) throw InputError("port: must be from 1024 to 65535");
  const Naming naming{
      .user_name = ChoiceAt<bool>(
          json, "userFrom", {{"", false}, {"Calling-Station-Id", false}, {"User-Name", true}}),
      .cell = ChoiceAt<decltype(Naming::cell)>(json, "cellFrom",
                                               {{"", Naming::kCalledStationId},
                                                {"Called-Station-Id", Naming::kCalledStationId},
                                                {"NAS-Identifier", Naming::kNasIdentifier},
                                                {"NAS-IP-Address", Naming::kNasAddress}})};
  feed.sources.emplace_back([=](const SourceContext& context) {
    return std::make_unique<AccountingServer>(context, static_cast<int>(port), naming);
  });
}

}  // namespace

FeedKind RadiusKind() { return {.fields = "port userFrom cellFrom", .read = ReadRadius}; }

}  // namespace edgeroam::agent
