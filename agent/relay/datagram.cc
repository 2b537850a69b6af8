#include "relay/datagram.h"

#include <algorithm>

namespace edgeroam::agent {
namespace {

void PutNumber(std::string& out, size_t number) {
  out += static_cast<char>(number >> 8U);
  out += static_cast<char>(number);
}

void PutText(std::string& out, std::string_view text) {
  PutNumber(out, text.size());
  out += text;
}

void PutAddress(std::string& out, const UdpAddress& address) {
  out.append(address.bytes.begin(), address.bytes.end());
  PutNumber(out, address.port);
}

// Past the end it gives empty values.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : rest_(bytes) {}

  uint16_t Number() {
    unsigned number = 0;
    for (const char byte : Take(2)) number = number << 8U | static_cast<uint8_t>(byte);
    return static_cast<uint16_t>(number);
  }
  std::string_view Text() { return Take(Number()); }
  UdpAddress Address() {
    UdpAddress address;
    std::ranges::copy(Take(address.bytes.size()), address.bytes.begin());
    address.port = Number();
    return address;
  }

  std::string_view rest() const { return rest_; }
  bool ran_out() const { return ran_out_; }

 private:
  std::string_view Take(size_t size) {
    ran_out_ = ran_out_ || size > rest_.size();
    const std::string_view taken = rest_.substr(0, ran_out_ ? 0 : size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
  bool ran_out_ = false;
};

}  // namespace

std::optional<Datagram> Datagram::Decode(std::string_view bytes) {
  FieldReader whole(bytes);
  FieldReader head(whole.Text());
  Datagram datagram{
      .is_answer = head.Number() != 0,
      .flow = {.user = std::string(head.Text()), .client = head.Address(), .port = head.Number()},
      .instance = std::string(head.Text()),
      .entry = head.Address(),
      .hops = head.Number(),
      .payload = whole.rest()};
  if (whole.ran_out() || head.ran_out()) return std::nullopt;
  return datagram;
}

std::string Datagram::Encode() const {
  std::string head;
  PutNumber(head, is_answer);
  PutText(head, flow.user);
  PutAddress(head, flow.client);
  PutNumber(head, flow.port);
  PutText(head, instance);
  PutAddress(head, entry);
  PutNumber(head, hops);
  std::string bytes;
  bytes.reserve(2 + head.size() + payload.size());
  PutText(bytes, head);
  return bytes.append(payload);
}

}  // namespace edgeroam::agent
