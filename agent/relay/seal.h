// Encrypts and authenticates the datagrams between agents. Not thread-safe.
//
//   SESSION (16 bytes)  SEQUENCE (8)  UNIX SECONDS (8)  CIPHERTEXT  TAG (16)
//
// A sender picks a session at random. Its key, for AES-256-GCM, is the HMAC-SHA256 of the session
// under the agents' token. There is no handshake, as DTLS has, so an agent that restarts loses no
// datagram to one. The tag covers the receiver's address, and each is opened only once.

#ifndef EDGEROAM_AGENT_RELAY_SEAL_H_
#define EDGEROAM_AGENT_RELAY_SEAL_H_

#include <openssl/types.h>

#include <bitset>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "node/udp_socket.h"

namespace edgeroam::agent {

class Seal {
 public:
  // By how much two nodes' clocks may differ.
  static constexpr Duration kClockTolerance = std::chrono::minutes(5);

  // `tokens` is not empty. The first seals, and any opens.
  Seal(const Clock& clock, std::vector<std::string> tokens);

  void SetTokens(std::vector<std::string> tokens);
  std::string Close(std::string_view plain, const UdpAddress& receiver);
  // Nothing for what is forged, damaged, old, repeated or meant for another.
  std::optional<std::string> Open(std::string_view sealed, const UdpAddress& receiver);
  // Forgets the senders all of whose datagrams would by now be too old.
  void Expire();

 private:
  struct FreeCipher {
    void operator()(EVP_CIPHER_CTX* cipher) const;
  };
  using Cipher = std::unique_ptr<EVP_CIPHER_CTX, FreeCipher>;

  struct Sender {
    // Returns false if the number has come before, or is too far behind to tell.
    bool Admit(uint64_t sequence);

    std::string token;
    Cipher cipher;
    Time latest_sent;
    uint64_t highest = 0;
    std::bitset<1024> seen;  // by how far each is behind the highest
  };

  static Cipher CipherOf(const std::string& token, std::string_view session, bool encrypts);
  void BeginSession();

  const Clock& clock_;
  std::vector<std::string> tokens_;
  std::string session_;
  Cipher cipher_;
  uint64_t sequence_ = 0;
  std::map<std::string, Sender, std::less<>> senders_;  // by session
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_RELAY_SEAL_H_
