#include "web/exchange.h"

#include <array>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <charconv>
#include <cstring>
#include <vector>

namespace edgeroam::launcher {
namespace {

namespace http = boost::beast::http;

constexpr std::chrono::seconds kTimeForHead{10};
// Longer than an agent's, so that it is the agent that says which end has stalled.
constexpr std::chrono::seconds kLongestSilence{60};
constexpr size_t kHeadBuffer = size_t{8} << 10;
constexpr size_t kBodyBuffer = size_t{256} << 10;

std::string StatusLine(int status) {
  return "HTTP/1.1 " + std::to_string(status) + " " +
         std::string(http::obsolete_reason(static_cast<http::status>(status))) +
         "\r\nConnection: close\r\n";
}

}  // namespace

struct Exchange::Parser {
  http::request_parser<http::buffer_body> http;
  std::vector<char> buffer = std::vector<char>(kHeadBuffer);
  size_t begin = 0;  // of what has arrived and is not parsed yet
  size_t end = 0;
};

Exchange::Exchange(const Socket& socket) : socket_(socket), parser_(std::make_unique<Parser>()) {
  parser_->http.body_limit(UINT64_MAX);
  const Patience patience{.deadline = Clock::now() + kTimeForHead};
  while (!parser_->http.is_header_done()) Parse(patience);
  const std::string target(parser_->http.get().target());
  const size_t mark = std::min(target.find('?'), target.size());
  route_ = std::string(parser_->http.get().method_string()) + " " + target.substr(0, mark);
  if (mark < target.size()) query_ = "&" + target.substr(mark + 1) + "&";
}

Exchange::~Exchange() = default;

std::optional<std::string> Exchange::Query(std::string_view name) const {
  const std::string lead = "&" + std::string(name) + "=";
  const size_t found = query_.find(lead);
  if (found == std::string::npos) return std::nullopt;
  const size_t value = found + lead.size();
  return query_.substr(value, query_.find('&', value) - value);
}

std::string Exchange::Header(const std::string& name) const {
  return std::string(parser_->http.get()[name]);
}

size_t Exchange::ReadBody(std::span<char> into) {
  if (!std::exchange(reading_body_, true)) {
    parser_->buffer.resize(kBodyBuffer);
    if (Header("Expect") == "100-continue") {
      socket_.Send({"HTTP/1.1 100 Continue\r\n\r\n"}, kLongestSilence);
    }
  }
  http::buffer_body::value_type& body = parser_->http.get().body();
  body.data = into.data();
  body.size = into.size();
  while (body.size == into.size() && !parser_->http.is_done()) {
    Parse({.deadline = Clock::now() + kLongestSilence});
  }
  return into.size() - body.size;
}

void Exchange::Answer(int status, std::string_view line) {
  if (std::exchange(answered_, true)) return;
  socket_.Send({StatusLine(status), "Content-Type: text/plain\r\nContent-Length: ",
                std::to_string(line.size() + 1), "\r\n\r\n", line, "\n"},
               kLongestSilence);
}

void Exchange::AddHeader(std::string_view name, std::string_view value) {
  headers_.append(name).append(": ").append(value).append("\r\n");
}

void Exchange::Stream(std::string_view bytes) {
  if (bytes.empty()) return;
  std::string lead;
  if (!std::exchange(answered_, true)) {
    lead = StatusLine(200) + headers_ +
           "Content-Type: application/octet-stream\r\nTransfer-Encoding: chunked\r\n\r\n";
  }
  std::array<char, 16> digits{};
  lead.append(digits.data(), std::to_chars(digits.begin(), digits.end(), bytes.size(), 16).ptr);
  socket_.Send({lead + "\r\n", bytes, "\r\n"}, kLongestSilence);
}

void Exchange::EndStream() { socket_.Send({"0\r\n\r\n"}, kLongestSilence); }

void Exchange::ReceiveMore(const Patience& patience) {
  Parser& parser = *parser_;
  std::memmove(parser.buffer.data(), parser.buffer.data() + parser.begin,
               parser.end - parser.begin);
  parser.end -= std::exchange(parser.begin, 0);
  if (parser.end == parser.buffer.size()) {
    throw ConnectionError("a line of the request is too long");
  }
  const size_t size = socket_.Receive(std::span(parser.buffer).subspan(parser.end), patience);
  if (size == 0) throw ConnectionError("the request breaks off");
  parser.end += size;
}

void Exchange::Parse(const Patience& patience) {
  Parser& parser = *parser_;
  if (parser.begin == parser.end) ReceiveMore(patience);
  boost::beast::error_code error;
  parser.begin += parser.http.put(
      boost::asio::const_buffer(&parser.buffer[parser.begin], parser.end - parser.begin), error);
  if (error == http::error::need_more) {
    ReceiveMore(patience);
  } else if (error && error != http::error::need_buffer) {
    throw ConnectionError("the request is not HTTP: " + error.message());
  }
}

}  // namespace edgeroam::launcher
