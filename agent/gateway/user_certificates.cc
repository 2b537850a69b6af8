#include "gateway/user_certificates.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <algorithm>
#include <memory>

#include "base/log.h"
#include "base/text.h"

namespace edgeroam::agent {
namespace {

constexpr std::string_view kUserPrefix = "user";
// A command has to fit one of HAProxy's buffers.
constexpr size_t kLargestCommand = 32'000;

using Bio = std::unique_ptr<BIO, decltype(&BIO_free)>;

Bio ReaderOf(const std::string& text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free};
}

int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

bool IsServerName(const std::string& name) {
  return !name.empty() &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-._") == std::string::npos;
}

// Versions for the same service and server names differ only after the dash.
std::string VersionName(const std::string& service, const directory::Certificate& certificate) {
  return HashedName(kUserPrefix, service + " " + Join(certificate.names, " ")) +
         HashedName("-", certificate.chain + certificate.key);
}

bool HasVersionOf(const std::set<std::string>& names, const std::string& name) {
  const std::string stem = name.substr(0, name.find('-') + 1);
  const auto next = names.lower_bound(stem);
  return next != names.end() && next->starts_with(stem);
}

}  // namespace

std::string PayloadOf(const directory::Certificate& certificate) {
  if (certificate.names.empty() || !std::ranges::all_of(certificate.names, IsServerName) ||
      Join(certificate.names, " ").size() > kLargestCommand) {
    throw InputError("its names are not server names, or are too many");
  }
  const Bio out(BIO_new(BIO_s_mem()), BIO_free);
  const Bio chain = ReaderOf(certificate.chain);
  while (X509* one = PEM_read_bio_X509(chain.get(), nullptr, NoPassword, nullptr)) {
    PEM_write_bio_X509(out.get(), one);
    X509_free(one);
  }
  const bool has_chain = BIO_ctrl_pending(out.get()) > 0;
  EVP_PKEY* key =
      PEM_read_bio_PrivateKey(ReaderOf(certificate.key).get(), nullptr, NoPassword, nullptr);
  const bool has_key =
      key && PEM_write_bio_PrivateKey(out.get(), key, nullptr, nullptr, 0, nullptr, nullptr) == 1;
  EVP_PKEY_free(key);
  ERR_clear_error();
  if (!has_chain || !has_key) throw InputError("it needs a certificate and a key, as PEM");
  std::string pem(BIO_ctrl_pending(out.get()), '\0');
  BIO_read(out.get(), pem.data(), static_cast<int>(pem.size()));
  if (pem.size() > kLargestCommand) {
    throw InputError(fmt::format("its chain and key have over {} bytes", kLargestCommand));
  }
  return std::string(Trim(pem));
}

UserCertificates::UserCertificates(Haproxy& haproxy)
    : haproxy_(haproxy), store_(haproxy), list_(haproxy.PathOf("users.list")) {
  for (const std::string& line : Split(haproxy_.Run("show ssl crt-list " + list_), '\n')) {
    if (line.starts_with(kUserPrefix)) loaded_.insert(line.substr(0, line.find(' ')));
  }
  for (const std::string& name : store_.Names("cert")) {
    if (name.starts_with(kUserPrefix) && !loaded_.contains(name)) Remove(name);
  }
}

void UserCertificates::Want(std::map<std::string, directory::Certificate> certificates) {
  const std::set<std::string> refused_before = std::exchange(refused_, {});
  unwanted_ = loaded_;
  missing_.clear();
  for (auto& [service, certificate] : certificates) {
    const std::string name = VersionName(service, certificate);
    if (refused_before.contains(name)) {
      refused_.insert(name);
    } else if (unwanted_.erase(name) == 0) {
      missing_.emplace(name, Missing{.service = service, .certificate = std::move(certificate)});
    }
  }
}

bool UserCertificates::Step() {
  if (!missing_.empty()) {
    const auto next = missing_.extract(missing_.begin());
    Install(next.key(), next.mapped());
    return true;
  }
  if (unwanted_.empty()) return false;
  const std::string name = unwanted_.extract(unwanted_.begin()).value();
  // If a renewal is refused, the version before it serves on.
  if (!HasVersionOf(refused_, name)) Remove(name);
  return true;
}

void UserCertificates::Install(const std::string& name, const Missing& missing) {
  try {
    const std::string pem = PayloadOf(missing.certificate);
    store_.Expect("new ssl cert " + name, "new empty");
    store_.Commit("cert", name, pem);
    store_.Expect(fmt::format("add ssl crt-list {} <<\n{} {}\n", list_, name,
                              Join(missing.certificate.names, " ")),
                  "success!");
    loaded_.insert(name);
  } catch (const InputError& error) {
    log::Warning("the gateway cannot take a service's certificate",
                 {{"service", missing.service}, {"error", error.what()}});
    refused_.insert(name);
    Remove(name);
  }
}

void UserCertificates::Remove(const std::string& name) {
  haproxy_.Run(fmt::format("del ssl crt-list {} {}", list_, name));
  haproxy_.Run("del ssl cert " + name);
  loaded_.erase(name);
}

}  // namespace edgeroam::agent
