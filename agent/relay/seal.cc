#include "relay/seal.h"

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>

namespace edgeroam::agent {
namespace {

constexpr int kSessionSize = 16;
constexpr int kWordSize = 8;
constexpr int kHeadSize = kSessionSize + (2 * kWordSize);
constexpr int kTagSize = 16;
constexpr int kNonceSize = 12;
// RFC 9001, section 6.6.
constexpr uint64_t kDatagramsPerKey = 1U << 23U;

const unsigned char* Unsigned(std::span<const char> bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

void PutWord(std::string& out, uint64_t word) {
  for (int shift = 56; shift >= 0; shift -= 8) out += static_cast<char>(word >> shift);
}

uint64_t WordAt(std::string_view bytes, size_t offset) {
  uint64_t word = 0;
  for (const char byte : bytes.substr(offset, kWordSize)) {
    word = word << 8U | static_cast<uint8_t>(byte);
  }
  return word;
}

// One pass of the cipher, in its own direction. The nonce is the bytes that end with the sequence.
bool Crypt(EVP_CIPHER_CTX* cipher, std::string_view head, const UdpAddress& receiver,
           std::string_view in, char* out, char* expected_tag = nullptr) {
  auto* const to = reinterpret_cast<unsigned char*>(out);
  const unsigned char* nonce = Unsigned(head.substr(kSessionSize + kWordSize - kNonceSize));
  int size = 0;
  return EVP_CipherInit_ex(cipher, nullptr, nullptr, nullptr, nonce, -1) == 1 &&
         EVP_CipherUpdate(cipher, nullptr, &size, Unsigned(head), kHeadSize) == 1 &&
         EVP_CipherUpdate(cipher, nullptr, &size, receiver.bytes.data(),
                          static_cast<int>(receiver.bytes.size())) == 1 &&
         EVP_CipherUpdate(cipher, to, &size, Unsigned(in), static_cast<int>(in.size())) == 1 &&
         (!expected_tag ||
          EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_GCM_SET_TAG, kTagSize, expected_tag) == 1) &&
         EVP_CipherFinal_ex(cipher, to, &size) == 1;
}

}  // namespace

void Seal::FreeCipher::operator()(EVP_CIPHER_CTX* cipher) const { EVP_CIPHER_CTX_free(cipher); }

Seal::Seal(const Clock& clock, std::vector<std::string> tokens)
    : clock_(clock), tokens_(std::move(tokens)) {
  BeginSession();
}

void Seal::SetTokens(std::vector<std::string> tokens) {
  if (tokens == tokens_) return;
  tokens_ = std::move(tokens);
  BeginSession();
  std::erase_if(senders_, [&](const auto& sender) {
    return std::ranges::count(tokens_, sender.second.token) == 0;
  });
}

std::string Seal::Close(std::string_view plain, const UdpAddress& receiver) {
  if (sequence_ == kDatagramsPerKey) BeginSession();
  std::string sealed = session_;
  PutWord(sealed, ++sequence_);
  PutWord(sealed, clock_.Now().time_since_epoch() / std::chrono::seconds(1));
  sealed.resize(kHeadSize + plain.size() + kTagSize);
  if (!Crypt(cipher_.get(), sealed, receiver, plain, &sealed[kHeadSize]) ||
      EVP_CIPHER_CTX_ctrl(cipher_.get(), EVP_CTRL_GCM_GET_TAG, kTagSize,
                          &sealed[kHeadSize + plain.size()]) != 1) {
    throw std::runtime_error("OpenSSL cannot encrypt");
  }
  return sealed;
}

std::optional<std::string> Seal::Open(std::string_view sealed, const UdpAddress& receiver) {
  if (sealed.size() < kHeadSize + kTagSize) return std::nullopt;
  const std::string_view session = sealed.substr(0, kSessionSize);
  std::string plain(sealed.size() - kHeadSize - kTagSize, '\0');
  std::string tag(sealed.substr(sealed.size() - kTagSize));
  const auto opens = [&](const Cipher& cipher) {
    return Crypt(cipher.get(), sealed, receiver, sealed.substr(kHeadSize, plain.size()),
                 plain.data(), tag.data());
  };

  auto sender = senders_.find(session);
  if (sender != senders_.end() && !opens(sender->second.cipher)) return std::nullopt;
  for (auto token = tokens_.begin(); sender == senders_.end(); ++token) {
    if (token == tokens_.end()) return std::nullopt;
    if (Cipher cipher = CipherOf(*token, session, /*encrypts=*/false); opens(cipher)) {
      sender =
          senders_.emplace(session, Sender{.token = *token, .cipher = std::move(cipher)}).first;
    }
  }

  const Time sent(std::chrono::seconds(WordAt(sealed, kSessionSize + kWordSize)));
  if (std::chrono::abs(clock_.Now() - sent) > kClockTolerance ||
      !sender->second.Admit(WordAt(sealed, kSessionSize))) {
    return std::nullopt;
  }
  sender->second.latest_sent = std::max(sender->second.latest_sent, sent);
  return plain;
}

void Seal::Expire() {
  std::erase_if(senders_, [&](const auto& sender) {
    return clock_.Now() - sender.second.latest_sent > kClockTolerance;
  });
}

bool Seal::Sender::Admit(uint64_t sequence) {
  if (sequence > highest) {
    seen <<= sequence - highest;
    highest = sequence;
  }
  const uint64_t behind = highest - sequence;
  if (behind >= seen.size() || seen[behind]) return false;
  seen[behind] = true;
  return true;
}

Seal::Cipher Seal::CipherOf(const std::string& token, std::string_view session, bool encrypts) {
  const std::string label = std::string("edgeroam datagrams 1 ").append(session);
  std::array<unsigned char, EVP_MAX_MD_SIZE> key{};
  Cipher cipher(EVP_CIPHER_CTX_new());
  if (!HMAC(EVP_sha256(), token.data(), static_cast<int>(token.size()), Unsigned(label),
            label.size(), key.data(), nullptr) ||
      EVP_CipherInit_ex(cipher.get(), EVP_aes_256_gcm(), nullptr, key.data(), nullptr, encrypts) !=
          1) {
    throw std::runtime_error("OpenSSL has no AES-256-GCM");
  }
  return cipher;
}

void Seal::BeginSession() {
  std::array<unsigned char, kSessionSize> random{};
  if (RAND_bytes(random.data(), kSessionSize) != 1) throw std::runtime_error("no random bytes");
  session_.assign(random.begin(), random.end());
  cipher_ = CipherOf(tokens_.at(0), session_, /*encrypts=*/true);
  sequence_ = 0;
}

}  // namespace edgeroam::agent
