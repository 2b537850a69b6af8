#include "feeds/radius/authenticator.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <array>
#include <initializer_list>
#include <stdexcept>

#include "base/owned.h"
#include "handover/accounting.h"

namespace edgeroam::agent {
namespace {

constexpr char kAccountingResponse = 5;
constexpr size_t kAuthenticatorAt = 4;
constexpr size_t kAuthenticatorBytes = 16;

// The protocol has no other hash.
std::string Md5Of(std::initializer_list<std::string_view> parts) {
  static const Owned<EVP_MD, EVP_MD_free> kMd5(EVP_MD_fetch(nullptr, "MD5", nullptr));
  std::string text;
  for (const std::string_view part : parts) text += part;
  std::array<unsigned char, kAuthenticatorBytes> digest{};
  if (!kMd5 ||
      EVP_Digest(text.data(), text.size(), digest.data(), nullptr, kMd5.get(), nullptr) != 1) {
    throw std::runtime_error("OpenSSL has no MD5 here, which RADIUS needs");
  }
  return {digest.begin(), digest.end()};
}

}  // namespace

bool IsAuthentic(std::string_view packet, std::string_view secret) {
  const std::string expected =
      Md5Of({packet.substr(0, kAuthenticatorAt), std::string(kAuthenticatorBytes, '\0'),
             packet.substr(handover::Accounting::kHeaderBytes), secret});
  return CRYPTO_memcmp(expected.data(), &packet[kAuthenticatorAt], kAuthenticatorBytes) == 0;
}

std::string ResponseTo(std::string_view packet, std::string_view attributes,
                       std::string_view secret) {
  const size_t length = handover::Accounting::kHeaderBytes + attributes.size();
  const std::string start{kAccountingResponse, packet[1], static_cast<char>(length >> 8),
                          static_cast<char>(length & 255)};
  return start +
         Md5Of({start, packet.substr(kAuthenticatorAt, kAuthenticatorBytes), attributes, secret}) +
         std::string(attributes);
}

}  // namespace edgeroam::agent
