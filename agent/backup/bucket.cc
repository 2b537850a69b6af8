#include "backup/bucket.h"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <algorithm>
#include <array>

#include "state/protocol.h"

namespace edgeroam::agent {
namespace {

// A page has up to 1,000 keys. A store that never ends its list must not fill the agent's memory.
constexpr size_t kLongestPage = 4 << 20;
constexpr int kMostPages = 100;

std::string_view NoBody() { return {}; }

std::string Sha256Of(const Source& source) {
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context(EVP_MD_CTX_new(),
                                                                   EVP_MD_CTX_free);
  EVP_DigestInit_ex(context.get(), EVP_sha256(), nullptr);
  for (std::string_view piece = source(); !piece.empty(); piece = source()) {
    EVP_DigestUpdate(context.get(), piece.data(), piece.size());
  }
  std::array<unsigned char, 32> digest{};
  EVP_DigestFinal_ex(context.get(), digest.data(), nullptr);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

// The text of each element of that name. Those that are read here have no attributes or children.
std::vector<std::string> Elements(std::string_view xml, std::string_view name) {
  const std::string open = fmt::format("<{}>", name);
  std::vector<std::string> texts;
  for (size_t at = xml.find(open); at != std::string_view::npos; at = xml.find(open)) {
    xml.remove_prefix(at + open.size());
    texts.emplace_back(xml.substr(0, xml.find('<')));
  }
  return texts;
}

std::string Element(std::string_view xml, std::string_view name) {
  const std::vector<std::string> texts = Elements(xml, name);
  return texts.empty() ? "" : texts.front();
}

}  // namespace

Bucket::Bucket(const directory::Backup& settings, std::stop_token stop)
    : name_(settings.bucket),
      session_token_(settings.session_token),
      credentials_{.s3 = {{.region = settings.region,
                           .access_key = settings.access_key,
                           .secret_key = settings.secret_key}}},
      stop_(std::move(stop)),
      http_({.url = settings.endpoint, .authority = settings.authority}) {}

std::vector<std::string> Bucket::List(const std::string& prefix) {
  std::vector<std::string> keys;
  // libcurl signs a query as it is, so its parameters have to be in order.
  const std::string query = "list-type=2&prefix=" + kube::UrlEncode(prefix);
  std::string token;
  for (int pages = 0; pages < kMostPages; ++pages) {
    kube::Request request = Request("GET", fmt::format("?{}{}", token, query), NoBody);
    request.longest_body = kLongestPage;
    const std::string page = Send(request, "list");
    // Any other answer, taken for an empty list, would start an instance without its state.
    if (page.find("</ListBucketResult>") == std::string::npos) {
      throw std::runtime_error("the store's answer is no list of objects; check backup.endpoint");
    }
    std::ranges::move(Elements(page, "Key"), std::back_inserter(keys));
    if (Element(page, "IsTruncated") != "true") return keys;
    token = fmt::format("continuation-token={}&",
                        kube::UrlEncode(Element(page, "NextContinuationToken")));
  }
  throw std::runtime_error("the instance's folder in the bucket has too many objects");
}

void Bucket::Put(const std::string& key, const ScratchFile& file, size_t begin, size_t end) {
  kube::Request request = Request("PUT", "/" + key, file.Range(begin, end));
  request.source_size = end - begin;
  request.source = [&](std::span<char> buffer) {
    const size_t size = file.Read(begin, buffer.first(std::min(buffer.size(), end - begin)));
    begin += size;
    return size;
  };
  Send(request, "write to");
}

void Bucket::Get(const std::string& key, ScratchFile& file) {
  kube::Request request = Request("GET", "/" + key, NoBody);
  request.on_data = [&](std::string_view bytes) { file.Append(bytes); };
  Send(request, "read from");
}

void Bucket::Delete(const std::string& key) {
  Send(Request("DELETE", "/" + key, NoBody), "delete from");
}

kube::Request Bucket::Request(std::string method, const std::string& rest,
                              const Source& body) const {
  kube::Request request = BulkRequest(std::move(method), "/" + name_ + rest, stop_);
  request.headers.push_back("x-amz-content-sha256: " + Sha256Of(body));
  if (!session_token_.empty()) request.headers.push_back("x-amz-security-token: " + session_token_);
  return request;
}

std::string Bucket::Send(const kube::Request& request, std::string_view what) {
  std::string reason;
  try {
    kube::Response answer = http_.Send(request, credentials_);
    if (answer.status == 200 || (answer.status == 204 && !request.on_data)) {
      return std::move(answer.body);
    }
    const std::string code = Element(answer.body, "Code");
    reason = code.empty() ? fmt::format("HTTP {}", answer.status)
                          : fmt::format("{:.60}: {:.200}", code, Element(answer.body, "Message"));
  } catch (const kube::TransportError& error) {
    reason = error.what();
  }
  throw std::runtime_error(fmt::format("cannot {} the bucket {}: {}", what, name_, reason));
}

}  // namespace edgeroam::agent
