#include "routes/secret_publisher.h"

#include <fmt/format.h>
#include <openssl/rand.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "kube/base64.h"

namespace edgeroam::controller {
namespace {

constexpr kube::ResourceType kSecretType{
    .api_version = "v1", .kind = "Secret", .plural = "secrets"};
constexpr std::chrono::seconds kSecretPoll(15);
constexpr std::chrono::seconds kMissingSecretPoll(3);

std::string ValueOf(const Json& secret, std::string_view key) {
  return kube::DecodeBase64(StringAt(secret, {"data", key})).value_or("");
}

// It goes into a header. A file from which a Secret was made often ends with a line break.
std::string WordOf(const Json& secret, std::string_view key, std::string_view field,
                   bool required) {
  std::string word(Trim(ValueOf(secret, key)));
  const bool printable = std::ranges::all_of(word, [](char c) { return c > ' ' && c <= '~'; });
  if (printable && (!required || !word.empty())) return word;
  throw InputError(fmt::format("{}: the Secret {} has {} {}", field,
                               StringAt(secret, {"metadata", "name"}),
                               printable ? "no key" : "spaces or other odd characters in", key));
}

Json NewTokenSecret(const api::EdgeService& service) {
  std::array<unsigned char, 32> random{};
  if (RAND_bytes(random.data(), random.size()) != 1) throw std::runtime_error("no random numbers");
  return {
      {"apiVersion", kSecretType.api_version},
      {"kind", kSecretType.kind},
      {"metadata",
       {{"name", service.LauncherSecret()},
        {"ownerReferences", kube::OwnerReferences(api::EdgeService::kType, service.meta)}}},
      {"stringData", {{api::launcher::kTokenKey, fmt::format("{:02x}", fmt::join(random, ""))}}}};
}

}  // namespace

kube::Result SecretPublisher::Publish(const std::string& key) {
  const ServicePtr service = cluster_.services.Get(key);
  const bool ours = service && service->claimed && !service->meta.deleted;
  StringMap entries;
  std::optional<api::Problem> problem;
  bool polls = false;
  const auto attempt = [&](bool asked, std::string_view reason, auto read) {
    polls = polls || asked;
    try {
      if (asked) read();
    } catch (const InputError& error) {
      if (!problem) problem.emplace(reason, error.what());
    }
  };
  attempt(ours && service->has_directory(), api::reason::kInvalidState,
          [&] { directory::Add(entries, key, TokenOf(*service)); });
  attempt(ours && service->has_backup(), api::reason::kInvalidBackup,
          [&] { directory::Add(entries, key, BackupOf(*service)); });

  // A renewal that went wrong leaves the last good certificate in service.
  const bool has_tls = ours && !service->gateway.tls_secret.empty();
  bool claims_changed = !has_tls && claims_.erase(key) > 0;
  attempt(has_tls, api::reason::kInvalidGateway, [&] {
    CertificateClaim claim = ClaimOf(*service);
    CertificateClaim& last = claims_[key];
    claims_changed = last.certificate != claim.certificate || last.service.uid != claim.service.uid;
    last = std::move(claim);
  });

  journal_.Publish("secrets:" + key, entries);
  if (!has_tls) refused_names_.Set(key, std::nullopt);
  if (claims_changed) PublishCertificates();
  if (problem != problems_.Get(key)) {
    problems_.Set(key, problem);
    problem_changed_(key);
  }
  if (!polls) return kube::Result::Done();
  return kube::Result::After(problem ? kMissingSecretPoll : kSecretPoll);
}

std::optional<api::Problem> SecretPublisher::ProblemOf(const std::string& key) const {
  if (std::optional<api::Problem> problem = problems_.Get(key)) return problem;
  const std::optional<std::string> name = refused_names_.Get(key);
  if (!name) return std::nullopt;
  return api::Problem(api::reason::kInvalidGateway,
                      fmt::format("gateway.tls.secretName: an older EdgeService in another "
                                  "namespace has a different certificate for {}",
                                  *name));
}

Json SecretPublisher::Find(const std::string& ns, const std::string& name, std::string_view field) {
  try {
    return client_.Find(kSecretType.Path(ns, name));
  } catch (const kube::ApiError& error) {
    if (!error.rejected()) throw;
    throw InputError(fmt::format(
        "{}: the operator may not read the Secret {}; set the chart's serviceSecrets to true",
        field, name));
  }
}

directory::Token SecretPublisher::TokenOf(const api::EdgeService& service) {
  constexpr std::string_view kField = "state.directory";
  Json secret = Find(service.meta.ns, service.LauncherSecret(), kField);
  try {
    if (secret.is_null()) {
      secret = client_.Create(kSecretType.Path(service.meta.ns), NewTokenSecret(service));
    }
  } catch (const kube::ApiError& error) {
    if (!error.rejected()) throw;
    throw InputError(fmt::format("{}: {}", kField, error.what()));
  }
  const std::string owner = kube::Meta::FromJson(secret).controller.uid;
  if (!owner.empty() && owner != service.meta.uid) {
    throw InputError(fmt::format("{}: the Secret {} belongs to an earlier service or another owner",
                                 kField, service.LauncherSecret()));
  }
  return {.value = WordOf(secret, api::launcher::kTokenKey, kField, /*required=*/true)};
}

directory::Backup SecretPublisher::BackupOf(const api::EdgeService& service) {
  constexpr std::string_view kField = "state.backup.secretName";
  const api::BackupSettings& backup = service.backup;
  const std::string endpoint = offer_.BackupEndpoint(backup.endpoint);
  if (endpoint.empty()) {
    throw InputError(
        fmt::format("state.backup.endpoint: {} is not among the chart's backup.allowedEndpoints",
                    backup.endpoint));
  }
  const Json secret = Find(service.meta.ns, backup.secret, kField);
  if (secret.is_null()) {
    throw InputError(fmt::format("{}: there is no Secret named {}", kField, backup.secret));
  }
  return {.every_seconds = backup.every_seconds,
          .keep = backup.keep,
          .endpoint = endpoint,
          .bucket = backup.bucket,
          .prefix = backup.prefix,
          .region = backup.region,
          .access_key = WordOf(secret, "AWS_ACCESS_KEY_ID", kField, /*required=*/true),
          .secret_key = WordOf(secret, "AWS_SECRET_ACCESS_KEY", kField, /*required=*/true),
          .session_token = WordOf(secret, "AWS_SESSION_TOKEN", kField, /*required=*/false),
          .authority = ValueOf(secret, "ca.crt")};
}

CertificateClaim SecretPublisher::ClaimOf(const api::EdgeService& service) {
  constexpr std::string_view kField = "gateway.tls.secretName";
  const std::string& name = service.gateway.tls_secret;
  const Json secret = Find(service.meta.ns, name, kField);
  if (secret.is_null()) {
    throw InputError(fmt::format("{}: there is no Secret named {}", kField, name));
  }
  try {
    return {.service = service.meta,
            .certificate = ReadCertificate(ValueOf(secret, "tls.crt"), ValueOf(secret, "tls.key"),
                                           kube::ToDnsLabel(service.meta.name))};
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: the Secret {} {}", kField, name, error.what()));
  }
}

// All in one step, so that no agent ever sees a name twice.
void SecretPublisher::PublishCertificates() {
  std::vector<CertificateClaim> claims;
  claims.reserve(claims_.size());
  for (const auto& [key, claim] : claims_) claims.push_back(claim);
  const CertificateGrants grants = GrantNames(std::move(claims));
  StringMap entries;
  for (const auto& [key, certificate] : grants.granted) directory::Add(entries, key, certificate);
  journal_.Publish("certificates:", entries);
  for (const auto& [key, claim] : claims_) {
    const auto found = grants.refused.find(key);
    const auto name = found == grants.refused.end() ? std::nullopt : std::optional(found->second);
    if (name == refused_names_.Get(key)) continue;
    refused_names_.Set(key, name);
    problem_changed_(key);
  }
}

}  // namespace edgeroam::controller
