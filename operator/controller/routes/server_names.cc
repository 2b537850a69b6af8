#include "routes/server_names.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <memory>
#include <set>

#include "base/owned.h"
#include "base/text.h"

namespace edgeroam::controller {
namespace {

using Bio = Owned<BIO, BIO_free>;
using X509Ptr = Owned<X509, X509_free>;

Bio ReaderOfText(const std::string& text) {
  return Bio(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())));
}

// Gateways get OpenSSL's own spelling of what it has read, and nothing else from the Secret.
std::string Written(auto write) {
  const Bio out(BIO_new(BIO_s_mem()));
  write(out.get());
  std::string text(BIO_ctrl_pending(out.get()), '\0');
  BIO_read(out.get(), text.data(), static_cast<int>(text.size()));
  return text;
}

// Or else OpenSSL would ask at the terminal.
int NoPassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*context*/) { return -1; }

std::vector<std::string> DnsNamesOf(const X509& certificate) {
  const Owned<GENERAL_NAMES, GENERAL_NAMES_free> all(static_cast<GENERAL_NAMES*>(
      X509_get_ext_d2i(&certificate, NID_subject_alt_name, nullptr, nullptr)));
  std::vector<std::string> names;
  for (int index = 0; all && index < sk_GENERAL_NAME_num(all.get()); ++index) {
    int type = 0;
    const auto* value = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(all.get(), index), &type));
    if (type != GEN_DNS) continue;
    const std::span bytes(ASN1_STRING_get0_data(value), ASN1_STRING_length(value));
    names.push_back(ToLower(std::string(bytes.begin(), bytes.end())));
  }
  return names;
}

std::vector<std::string> NamesFor(const X509& certificate, const std::string& host) {
  std::set<std::string> names;
  for (std::string name : DnsNamesOf(certificate)) {
    if (name.starts_with("*.")) name.replace(0, 1, host);
    if (name.substr(0, name.find('.')) == host && name.size() <= 253 &&
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-.") == std::string::npos) {
      names.insert(std::move(name));
    }
  }
  return {names.begin(), names.end()};
}

}  // namespace

directory::Certificate ReadCertificate(const std::string& chain, const std::string& key,
                                       const std::string& host) {
  directory::Certificate result;
  X509Ptr leaf;
  const Bio certificates = ReaderOfText(chain);
  while (X509Ptr next{PEM_read_bio_X509(certificates.get(), nullptr, NoPassphrase, nullptr)}) {
    result.chain += Written([&](BIO* out) { PEM_write_bio_X509(out, next.get()); });
    if (!leaf) leaf = std::move(next);
  }
  const Owned<EVP_PKEY, EVP_PKEY_free> private_key(
      PEM_read_bio_PrivateKey(ReaderOfText(key).get(), nullptr, NoPassphrase, nullptr));
  const bool match = leaf && private_key && X509_check_private_key(leaf.get(), private_key.get());
  // The gateways have the same library, and would refuse the same.
  const Owned<SSL_CTX, SSL_CTX_free> server(SSL_CTX_new(TLS_server_method()));
  const bool strong = match && SSL_CTX_use_certificate(server.get(), leaf.get()) == 1;
  ERR_clear_error();
  if (!leaf) throw InputError("has no PEM certificate in tls.crt");
  if (!private_key) throw InputError("has no unencrypted PEM key in tls.key");
  if (!match) {
    throw InputError("has a tls.key that is not that of the first certificate in tls.crt");
  }
  if (!strong) throw InputError("has a certificate whose key or signature is too weak");
  result.key = Written([&](BIO* out) {
    PEM_write_bio_PrivateKey(out, private_key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  });
  result.names = NamesFor(*leaf, host);
  if (result.names.empty()) {
    throw InputError(
        fmt::format("has a certificate with no DNS name whose first label is {} or *", host));
  }
  return result;
}

CertificateGrants GrantNames(std::vector<CertificateClaim> claims) {
  std::ranges::sort(claims, &kube::Meta::Precedes, &CertificateClaim::service);
  CertificateGrants grants;
  std::map<std::string, const std::string*> served;  // the chain, by name
  for (const auto& [service, certificate] : claims) {
    directory::Certificate own{.chain = certificate.chain, .key = certificate.key};
    for (const std::string& name : certificate.names) {
      const auto [holder, is_free] = served.emplace(name, &certificate.chain);
      if (is_free) own.names.push_back(name);
      if (*holder->second != certificate.chain) grants.refused.emplace(service.key(), name);
    }
    if (!own.names.empty()) grants.granted.emplace(service.key(), std::move(own));
  }
  return grants;
}

}  // namespace edgeroam::controller
