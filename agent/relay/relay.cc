#include "relay/relay.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <array>
#include <span>
#include <system_error>

#include "base/text.h"
#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

constexpr size_t kLargestDatagram = 65'536;
// From one socket, before the others are looked at.
constexpr int kDatagramsPerTurn = 32;
constexpr Duration kRetryPeriod = 25ms;
constexpr Duration kHousekeepingPeriod = 2s;
constexpr Duration kTimeToAnswer = 20ms;
// By which this agent's directory may be behind another's.
constexpr Duration kDirectoryDelay = 2s;
constexpr int kFreeHops = 3;
constexpr int kMostHops = 400;

std::vector<std::string> TokensIn(const std::string& path) {
  std::vector<std::string> tokens;
  for (const std::string& line : Split(ReadFile(path), '\n')) {
    if (!Trim(line).empty()) tokens.emplace_back(Trim(line));
  }
  if (tokens.empty()) throw InputError(path + " has no token");
  return tokens;
}

}  // namespace

Relay::Link::Link(const UdpAddress& its_pod, Datagram first, std::map<int, Link*>& its_index)
    : pod(its_pod), socket(pod), answer(std::move(first)), index(its_index) {
  answer.is_answer = true;
  answer.payload = {};
  index[socket.descriptor()] = this;
}

Relay::Relay(const Clock& clock, const NodeCache& cache, Metrics& metrics, SharedOwners& owners,
             Activity& activity, const Options& options)
    : clock_(clock),
      cache_(cache),
      metrics_(metrics),
      owners_(owners),
      activity_(activity),
      token_file_(options.token_file),
      self_(UdpAddress::Parse(options.address, port::kPeerDatagrams).value_or(UdpAddress())),
      poller_(epoll_create1(EPOLL_CLOEXEC), "epoll"),
      waker_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), "eventfd"),
      buffer_(kLargestDatagram),
      seal_(clock, TokensIn(token_file_)) {
  Watch(waker_.get());
  if (options.ports.empty()) return;
  AllowManySockets();
  Watch(peers_.emplace(UdpSocket::Listen{port::kPeerDatagrams}).descriptor());
  for (const int port : options.ports) {
    const auto number = static_cast<uint16_t>(port);
    const UdpSocket& listener =
        listeners_.try_emplace(number, UdpSocket::Listen{port}).first->second;
    if (ports_.emplace(listener.descriptor(), number).second) Watch(listener.descriptor());
  }
}

void Relay::Run(const std::stop_token& stop) {
  const std::stop_callback wake(stop, [this] { Wake(); });
  std::array<epoll_event, 64> events{};
  Instant next_retry;
  Instant next_housekeeping;
  Duration timeout{};
  while (peers_ && !stop.stop_requested()) {
    const int ready =
        epoll_wait(poller_.get(), events.data(), events.size(), static_cast<int>(timeout / 1ms));
    const std::scoped_lock lock(mutex_);
    now_ = clock_.Monotonic();
    for (const epoll_event& event : std::span(events).first(std::max(ready, 0))) {
      eventfd_t wakes = 0;
      if (event.data.fd == waker_.get() && eventfd_read(waker_.get(), &wakes) == 0) next_retry = {};
      for (int taken = 0; taken < kDatagramsPerTurn && ReceiveFrom(event.data.fd);) ++taken;
    }
    if (!held_.empty() && now_ >= next_retry) {
      next_retry = now_ + kRetryPeriod;
      counts_["NotReady"] += held_.Release(now_, std::bind_front(&Relay::TryToForward, this));
    }
    if (now_ >= next_housekeeping) {
      next_housekeeping = now_ + kHousekeepingPeriod;
      Housekeep();
    }
    timeout = held_.empty() ? kHousekeepingPeriod : kRetryPeriod;
  }
}

void Relay::Refresh() {
  const std::scoped_lock lock(mutex_);
  if (!held_.empty()) Wake();
}

bool Relay::IsQuiet(const std::string& instance_key) {
  const std::scoped_lock lock(mutex_);
  const Delivery* delivery = Find(deliveries_, instance_key);
  return !delivery || clock_.Monotonic() - delivery->latest >= kTimeToAnswer;
}

void Relay::Mute(const std::string& instance_key) {
  const std::scoped_lock lock(mutex_);
  if (const auto it = deliveries_.find(instance_key); it != deliveries_.end()) {
    it->second.muted = true;
  }
}

Instant Relay::LastEntry() {
  const std::scoped_lock lock(mutex_);
  return last_entry_;
}

void Relay::Watch(int descriptor) const {
  epoll_event event{.events = EPOLLIN, .data = {.fd = descriptor}};
  if (epoll_ctl(poller_.get(), EPOLL_CTL_ADD, descriptor, &event) != 0) ThrowErrno("epoll");
}

void Relay::Wake() const { eventfd_write(waker_.get(), 1); }

bool Relay::ReceiveFrom(int descriptor) {
  std::optional<UdpSocket::Received> received;
  if (const auto link = links_by_descriptor_.find(descriptor); link != links_by_descriptor_.end()) {
    received = link->second->socket.Receive(buffer_);
    if (received) FromPod(*link->second, received->bytes);
  } else if (const auto port = ports_.find(descriptor); port != ports_.end()) {
    received = listeners_.at(port->second).Receive(buffer_);
    if (received) FromUser(port->second, *received);
  } else if (peers_ && descriptor == peers_->descriptor()) {
    received = peers_->Receive(buffer_);
    if (received) FromPeer(received->bytes);
  }
  return received.has_value();
}

void Relay::FromUser(uint16_t port, const UdpSocket::Received& received) {
  const std::string host = received.from.host();
  const Flow flow{.user = owners_.Use([&](const Owners& owners) { return owners.UserAt(host); }),
                  .client = received.from,
                  .port = port};
  if (cache_.Read([&](const NodeState& state) { return ServiceOfFlow(state, flow); }).empty()) {
    ++counts_["Refused"];
    return;
  }
  entered_.FindOrAdd(flow, now_);
  last_entry_ = now_;
  // At once, since the user's instance may have been released.
  if (active_users_.insert(flow.user).second) activity_.Note({flow.user});
  Forward({.flow = flow, .entry = self_, .payload = received.bytes});
}

void Relay::FromPeer(std::string_view sealed) {
  const std::optional<std::string> plain = seal_.Open(sealed, self_);
  const std::optional<Datagram> datagram = plain ? Datagram::Decode(*plain) : std::nullopt;
  if (!datagram) {
    ++counts_["Unauthenticated"];
  } else if (datagram->is_answer) {
    ToUser(*datagram);
  } else {
    Forward(*datagram);
  }
}

void Relay::FromPod(const Link& link, std::string_view payload) {
  Datagram answer = link.answer;
  answer.payload = payload;
  if (const Delivery* delivery = Find(deliveries_, answer.instance); delivery && delivery->muted) {
    ++counts_["Fenced"];
    return;
  }
  links_.Find(answer.flow, now_);
  if (answer.entry == self_) {
    ToUser(answer);
  } else {
    ToPeer(answer, answer.entry);
  }
}

// Agents whose directories disagree pass a datagram back and forth, so it is slowed down.
void Relay::Forward(const Datagram& datagram) {
  if (!held_.Has(datagram.flow) && datagram.hops < kFreeHops && TryToForward(datagram)) return;
  const Duration wait = cache_.Read([&](const NodeState& state) -> Duration {
    const directory::Service* service = Find(state.services, ServiceOfFlow(state, datagram.flow));
    return service ? std::chrono::seconds(service->wait_seconds) : kDirectoryDelay;
  });
  if (datagram.hops >= kMostHops) {
    ++counts_["NotReady"];
  } else if (!held_.Hold(datagram, now_ + wait)) {
    ++counts_["NoRoom"];
  }
}

bool Relay::TryToForward(Datagram datagram) {
  bool refused = false;
  const std::optional<Hop> hop = cache_.Read([&](const NodeState& state) {
    if (datagram.hops == 0) {
      const std::string service = ServiceOfFlow(state, datagram.flow);
      refused = service.empty();
      if (!refused) datagram.instance = InstanceOfFlow(state, service, datagram.flow);
    }
    return NextHop(state, datagram);
  });
  if (refused) ++counts_["Refused"];
  if (!hop) return refused;
  if (hop->is_pod) {
    ToPod(datagram, hop->address);
  } else {
    ++datagram.hops;
    ToPeer(datagram, hop->address);
  }
  return true;
}

void Relay::ToPod(const Datagram& datagram, const UdpAddress& pod) {
  Links& links = links_.FindOrAdd(datagram.flow, now_);
  const auto leads_there = [&](const std::unique_ptr<Link>& link) {
    return link && link->pod == pod && link->answer.instance == datagram.instance;
  };
  if (!leads_there(links.present)) std::swap(links.present, links.former);
  if (!leads_there(links.present)) {
    try {
      links.present = std::make_unique<Link>(pod, datagram, links_by_descriptor_);
      Watch(links.present->socket.descriptor());
    } catch (const std::system_error& error) {
      links.present.reset();
      WarnThrottled("no socket for a UDP flow", {{"error", error.what()}});
      ++counts_["NotSent"];
      return;
    }
  }
  links.present->answer.entry = datagram.entry;
  deliveries_[datagram.instance] = {.latest = now_};
  ++counts_[links.present->socket.Send(datagram.payload, pod) ? "ToPod" : "NotSent"];
}

void Relay::ToPeer(const Datagram& datagram, const UdpAddress& agent) {
  const bool sent = peers_ && peers_->Send(seal_.Close(datagram.Encode(), agent), agent);
  ++counts_[sent ? "ToAgent" : "NotSent"];
}

// Nothing goes to an address that has not sent first, or that is no longer the user's.
void Relay::ToUser(const Datagram& answer) {
  const Flow& flow = answer.flow;
  const std::string host = flow.client.host();
  const bool allowed = owners_.Use([&](const Owners& owners) {
    return owners.UserAt(host) == flow.user;
  }) && cache_.Read([&](const NodeState& state) {
    return ServiceOfFlow(state, flow) == ServiceKeyOf(answer.instance);
  });
  if (!allowed || !entered_.Find(flow, now_)) {
    ++counts_["Refused"];
    return;
  }
  ++counts_[listeners_.at(flow.port).Send(answer.payload, flow.client) ? "ToUser" : "NotSent"];
}

void Relay::Housekeep() {
  entered_.Expire(now_);
  links_.Expire(now_);
  seal_.Expire();
  std::set<std::string> linked;
  for (const auto& [descriptor, link] : links_by_descriptor_) linked.insert(link->answer.instance);
  std::erase_if(deliveries_, [&](const auto& one) { return !linked.contains(one.first); });
  active_users_.clear();
  for (const auto& [result, count] : std::exchange(counts_, {})) {
    metrics_.Count(metric::kDatagrams, {{"result", std::string(result)}}, count);
  }
  metrics_.Set(metric::kFlows, {{"end", "user"}}, entered_.size());
  metrics_.Set(metric::kFlows, {{"end", "pod"}}, links_.size());
  try {
    seal_.SetTokens(TokensIn(token_file_));
  } catch (const InputError& error) {
    WarnThrottled("the agents' token cannot be read", {{"error", error.what()}});
  }
}

}  // namespace edgeroam::agent
