#include "kube/http.h"

#include <curl/curl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <exception>
#include <utility>

#include "base/owned.h"
#include "base/text.h"
#include "kube/proxy.h"

namespace edgeroam::kube {
namespace {

using StringList = Owned<curl_slist, curl_slist_free_all>;
using CurlString = Owned<char, curl_free>;
using CurlLong = long;  // NOLINT(google-runtime-int): libcurl's options are variadic.

constexpr CurlLong kBulkBuffer = 128 << 10;

void Append(StringList& list, const std::string& line) {
  list.reset(curl_slist_append(list.release(), line.c_str()));
}

bool IsHangUp(CURLcode result) {
  constexpr std::array kResults{CURLE_GOT_NOTHING,       CURLE_HTTP2,
                                CURLE_HTTP2_STREAM,      CURLE_SEND_ERROR,
                                CURLE_RECV_ERROR,        CURLE_UNSUPPORTED_PROTOCOL,
                                CURLE_WEIRD_SERVER_REPLY};
  return std::ranges::count(kResults, result) > 0;
}

// One request in flight. libcurl keeps pointers into this until the handle is reset.
class Transfer {
 public:
  Transfer(CURL* curl, const Endpoint& endpoint, const Request& request,
           const Credentials& credentials)
      : curl_(curl), request_(request) {
    curl_easy_reset(curl_);
    curl_easy_setopt(curl_, CURLOPT_ERRORBUFFER, error_.data());
    curl_easy_setopt(curl_, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl_, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl_, CURLOPT_CONNECTTIMEOUT, 10L);
    curl_easy_setopt(
        curl_, CURLOPT_TIMEOUT_MS,
        CurlLong{std::chrono::ceil<std::chrono::milliseconds>(request.timeout).count()});
    curl_easy_setopt(curl_, CURLOPT_WRITEFUNCTION, &Transfer::OnData);
    curl_easy_setopt(curl_, CURLOPT_WRITEDATA, this);
    if (request.patience) {
      curl_easy_setopt(curl_, CURLOPT_LOW_SPEED_LIMIT, 1L);
      curl_easy_setopt(curl_, CURLOPT_LOW_SPEED_TIME, CurlLong{request.patience->count()});
    }
    SetTarget(endpoint);
    SetPem(CURLOPT_SSLCERT_BLOB, credentials.certificate);
    SetPem(CURLOPT_SSLKEY_BLOB, credentials.key);
    if (credentials.s3) SetSignature(*credentials.s3);
    SetMessage(credentials);
  }

  Response Finish(CURLcode result) {
    if (thrown_) std::rethrow_exception(thrown_);
    if (result != CURLE_OK) {
      const char* why = error_.front() != '\0' ? error_.data() : curl_easy_strerror(result);
      if (Status() == 0 && IsHangUp(result)) throw HungUp(why);
      throw TransportError(why);
    }
    return Head();
  }

  // From now on, a 200's body is added to `piece`, and waits while that is full.
  void Collect(std::string& piece) {
    piece_ = &piece;
    curl_easy_setopt(curl_, CURLOPT_BUFFERSIZE, kBulkBuffer);
  }

  void Resume() {
    if (std::exchange(paused_, false)) curl_easy_pause(curl_, CURLPAUSE_CONT);
  }

  Response Head() {
    Response response{.status = Status(), .body = std::move(body_)};
    for (curl_header* header = nullptr;
         (header = curl_easy_nextheader(curl_, CURLH_HEADER, -1, header));) {
      const auto entry = response.headers.emplace(ToLower(header->name), header->value).first;
      if (entry->first == "warning") response.warnings.emplace_back(header->value);
    }
    curl_off_t seconds = 0;
    curl_easy_getinfo(curl_, CURLINFO_RETRY_AFTER, &seconds);
    if (seconds > 0) {
      response.retry_after = std::chrono::seconds(std::min<curl_off_t>(seconds, 300));
    }
    return response;
  }

 private:
  static size_t OnData(char* data, size_t /*size*/, size_t count, void* context) {
    Transfer& self = *static_cast<Transfer*>(context);
    try {
      if (self.piece_ && self.Status() == 200) {
        self.paused_ = std::ssize(*self.piece_) >= kBulkBuffer;
        if (self.paused_) return CURL_WRITEFUNC_PAUSE;
        self.piece_->append(data, count);
      } else if (self.request_.on_data && self.Status() == 200) {
        self.request_.on_data({data, count});
      } else if (self.request_.longest_body &&
                 self.body_.size() + count > *self.request_.longest_body) {
        throw TransportError(fmt::format("HTTP {} with a body that is too long", self.Status()));
      } else {
        self.body_.append(data, count);
      }
    } catch (...) {
      self.thrown_ = std::current_exception();  // It must not unwind through C.
      return 0;
    }
    return count;
  }

  static size_t OnUpload(char* data, size_t /*size*/, size_t count, void* context) {
    Transfer& self = *static_cast<Transfer*>(context);
    try {
      return self.request_.source({data, count});
    } catch (...) {
      self.thrown_ = std::current_exception();
      return CURL_READFUNC_ABORT;
    }
  }

  int Status() const {
    CurlLong status = 0;
    curl_easy_getinfo(curl_, CURLINFO_RESPONSE_CODE, &status);
    return static_cast<int>(status);
  }

  void SetTarget(const Endpoint& endpoint) {
    const std::string address = endpoint.url + request_.path;
    if (curl_url_set(url_.get(), CURLUPART_URL, address.c_str(), CURLU_DEFAULT_SCHEME) !=
        CURLUE_OK) {
      throw TransportError(fmt::format("malformed URL {}", address));
    }
    if (!endpoint.server_name.empty()) {
      // libcurl verifies the URL's host, so that becomes the name, and the old host the address.
      char* host = nullptr;
      curl_url_get(url_.get(), CURLUPART_HOST, &host, 0);
      Append(connect_to_, fmt::format("::{}:", CurlString(host).get()));
      curl_easy_setopt(curl_, CURLOPT_CONNECT_TO, connect_to_.get());
      const std::string rest = endpoint.url.substr(endpoint.url.find("//") + 2);
      Append(headers_, "Host: " + rest.substr(0, rest.find('/')));
      curl_url_set(url_.get(), CURLUPART_HOST, endpoint.server_name.c_str(), 0);
    }
    curl_easy_setopt(curl_, CURLOPT_CURLU, url_.get());
    curl_easy_setopt(curl_, CURLOPT_PROTOCOLS_STR, "http,https");
    if (!endpoint.proxy.empty()) SetProxy(endpoint);
    SetAuthority(endpoint.authority);
    if (endpoint.insecure) curl_easy_setopt(curl_, CURLOPT_SSL_VERIFYPEER, 0L);
    if (endpoint.insecure || endpoint.pinned) curl_easy_setopt(curl_, CURLOPT_SSL_VERIFYHOST, 0L);
    if (endpoint.direct) curl_easy_setopt(curl_, CURLOPT_NOPROXY, "*");
    if (endpoint.http2 && endpoint.url.starts_with("http:")) {
      curl_easy_setopt(curl_, CURLOPT_HTTP_VERSION, CurlLong{CURL_HTTP_VERSION_2_PRIOR_KNOWLEDGE});
      curl_easy_setopt(curl_, CURLOPT_FORBID_REUSE, 1L);  // libcurl 7.88 fails a second request.
    }
  }

  // A proxy that speaks TLS is trusted as the server is, and by the system's authorities too.
  void SetProxy(const Endpoint& endpoint) {
    curl_easy_setopt(curl_, CURLOPT_PROXY, ProxyForCurl(endpoint.proxy).c_str());
    curl_easy_setopt(curl_, CURLOPT_NOPROXY, "");
    SetPem(CURLOPT_PROXY_CAINFO_BLOB, endpoint.authority);
    if (!endpoint.insecure) return;
    curl_easy_setopt(curl_, CURLOPT_PROXY_SSL_VERIFYPEER, 0L);
    curl_easy_setopt(curl_, CURLOPT_PROXY_SSL_VERIFYHOST, 0L);
  }

  void SetAuthority(const std::string& pem) {
    if (!pem.empty()) {
      SetPem(CURLOPT_CAINFO_BLOB, pem);
      curl_easy_setopt(curl_, CURLOPT_CAINFO, nullptr);
      curl_easy_setopt(curl_, CURLOPT_CAPATH, nullptr);
      return;
    }
    if (const std::string file = GetEnv("SSL_CERT_FILE"); access(file.c_str(), R_OK) == 0) {
      curl_easy_setopt(curl_, CURLOPT_CAINFO, file.c_str());
    }
    if (const std::string folders = GetEnv("SSL_CERT_DIR"); !folders.empty()) {
      curl_easy_setopt(curl_, CURLOPT_CAPATH, folders.c_str());
    }
  }

  void SetPem(CURLoption option, std::string pem) {
    curl_blob blob{.data = pem.data(), .len = pem.size(), .flags = CURL_BLOB_COPY};
    if (!pem.empty()) curl_easy_setopt(curl_, option, &blob);
  }

  void SetSignature(const Credentials::S3& s3) {
    curl_easy_setopt(curl_, CURLOPT_AWS_SIGV4, fmt::format("aws:amz:{}:s3", s3.region).c_str());
    curl_easy_setopt(curl_, CURLOPT_USERNAME, s3.access_key.c_str());
    curl_easy_setopt(curl_, CURLOPT_PASSWORD, s3.secret_key.c_str());
  }

  void SetMessage(const Credentials& credentials) {
    const auto is_accept = [](const std::string& header) { return header.starts_with("Accept:"); };
    if (std::ranges::none_of(request_.headers, is_accept)) {
      Append(headers_, "Accept: application/json");
    }
    // libcurl 7.88 would sign this header, although it does not send it.
    if (!credentials.s3) Append(headers_, "Expect:");
    if (!credentials.token.empty()) Append(headers_, "Authorization: Bearer " + credentials.token);
    for (const std::string& header : request_.headers) Append(headers_, header);
    curl_easy_setopt(curl_, CURLOPT_HTTPHEADER, headers_.get());
    curl_easy_setopt(curl_, CURLOPT_CUSTOMREQUEST, request_.method.c_str());
    if (request_.method == "GET") return;
    if (request_.source) {
      curl_easy_setopt(curl_, CURLOPT_UPLOAD, 1L);
      curl_easy_setopt(curl_, CURLOPT_UPLOAD_BUFFERSIZE, kBulkBuffer);
      curl_easy_setopt(curl_, CURLOPT_READFUNCTION, &Transfer::OnUpload);
      curl_easy_setopt(curl_, CURLOPT_READDATA, this);
      if (request_.source_size) {
        curl_easy_setopt(curl_, CURLOPT_INFILESIZE_LARGE,
                         static_cast<curl_off_t>(*request_.source_size));
      }
      return;
    }
    curl_easy_setopt(curl_, CURLOPT_POSTFIELDSIZE_LARGE,
                     static_cast<curl_off_t>(request_.body.size()));
    curl_easy_setopt(curl_, CURLOPT_POSTFIELDS, request_.body.data());
  }

  CURL* curl_;
  const Request& request_;
  Owned<CURLU, curl_url_cleanup> url_{curl_url()};
  StringList headers_;
  StringList connect_to_;
  std::array<char, CURL_ERROR_SIZE> error_{};
  std::string body_;
  std::string* piece_ = nullptr;
  bool paused_ = false;
  std::exception_ptr thrown_;
};

}  // namespace

// The multi interface is used for a single transfer because, unlike curl_easy_perform, its wait can
// be interrupted.
class HttpClient::Connection {
 public:
  ~Connection() { Detach(); }

  CURL* easy() const { return easy_.get(); }
  void Attach() { curl_multi_add_handle(multi_.get(), easy_.get()); }
  void Detach() { curl_multi_remove_handle(multi_.get(), easy_.get()); }

  // Works until the transfer ends, and returns its result, or until `enough` says so.
  std::optional<CURLcode> Drive(const std::stop_token& stop, auto enough) {
    const std::stop_callback wake(stop, [this] { curl_multi_wakeup(multi_.get()); });
    int running = 1;
    while (curl_multi_perform(multi_.get(), &running) == CURLM_OK && running > 0 &&
           !stop.stop_requested()) {
      if (enough()) return std::nullopt;
      curl_multi_poll(multi_.get(), nullptr, 0, /*timeout_ms=*/1000, nullptr);
    }
    int unread = 0;
    const CURLMsg* done = curl_multi_info_read(multi_.get(), &unread);
    const std::optional<CURLcode> result = done ? std::optional(done->data.result) : std::nullopt;
    Detach();
    if (!result) throw TransportError("stopped");
    return result;
  }

 private:
  Owned<CURLM, curl_multi_cleanup> multi_{curl_multi_init()};
  Owned<CURL, curl_easy_cleanup> easy_{curl_easy_init()};
};

class HttpClient::Stream final : public Download {
 public:
  Stream(HttpClient& client, Request request, const Credentials& credentials)
      : client_(client),
        request_(std::move(request)),
        connection_(client.Borrow()),
        transfer_(connection_->easy(), client.endpoint_, request_, credentials) {
    transfer_.Collect(arriving_);
    connection_->Attach();
    Fill();
    if (connection_) head_ = transfer_.Head();
  }

  ~Stream() override { connection_.reset(); }  // It points into `transfer_`.

  const Response& head() const override { return head_; }

  std::string_view Next() override {
    if (arriving_.empty() && connection_) Fill();
    piece_.clear();
    std::swap(piece_, arriving_);
    return piece_;
  }

 private:
  void Fill() {
    transfer_.Resume();
    const auto result = connection_->Drive(request_.stop, [this] { return !arriving_.empty(); });
    if (!result) return;
    head_ = transfer_.Finish(*result);
    client_.Return(std::move(connection_));
  }

  HttpClient& client_;
  const Request request_;
  std::string arriving_;
  std::string piece_;
  std::unique_ptr<Connection> connection_;  // null once the response is complete
  Transfer transfer_;
  Response head_;
};

HttpClient::HttpClient(Endpoint endpoint) : endpoint_(std::move(endpoint)) {
  [[maybe_unused]] static const CURLcode kInitialised = curl_global_init(CURL_GLOBAL_DEFAULT);
}

HttpClient::~HttpClient() = default;

Response HttpClient::Send(const Request& request, const Credentials& credentials) {
  // If this throws, the connection is closed rather than reused: it may be half open.
  std::unique_ptr<Connection> connection = Borrow();
  Transfer transfer(connection->easy(), endpoint_, request, credentials);
  connection->Attach();
  const std::optional<CURLcode> result = connection->Drive(request.stop, [] { return false; });
  Response response = transfer.Finish(result.value_or(CURLE_OK));
  Return(std::move(connection));
  return response;
}

std::unique_ptr<Download> HttpClient::Open(Request request, const Credentials& credentials) {
  return std::make_unique<Stream>(*this, std::move(request), credentials);
}

std::unique_ptr<HttpClient::Connection> HttpClient::Borrow() {
  const std::scoped_lock lock(mutex_);
  if (idle_.empty()) return std::make_unique<Connection>();
  std::unique_ptr<Connection> connection = std::move(idle_.back());
  idle_.pop_back();
  return connection;
}

void HttpClient::Return(std::unique_ptr<Connection> connection) {
  const std::scoped_lock lock(mutex_);
  idle_.push_back(std::move(connection));
}

std::string UrlEncode(std::string_view text) {
  if (text.empty()) return "";
  return CurlString(curl_easy_escape(nullptr, text.data(), static_cast<int>(text.size()))).get();
}

}  // namespace edgeroam::kube
