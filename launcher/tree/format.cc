#include "tree/format.h"

#include <array>
#include <climits>

#include "posix/fd.h"

namespace edgeroam::launcher {
namespace {

constexpr std::string_view kMagic = "edgeroam directory\n";
constexpr uint64_t kFormatVersion = 1;
constexpr size_t kStreamBuffer = size_t{256} << 10;

}  // namespace

void StreamWriter::Begin(bool is_delta) {
  PutBytes(kMagic);
  PutNumber(kFormatVersion);
  PutNumber(is_delta ? 1 : 0);
}

void StreamWriter::End(bool at_rest) {
  Put(Tag::kEnd);
  PutNumber(at_rest ? 1 : 0);
  Flush();
}

void StreamWriter::Flush() {
  if (!buffer_.empty()) sink_(buffer_);
  buffer_.clear();
}

void StreamWriter::Put(Tag tag) {
  const char byte = static_cast<char>(tag);
  PutBytes({&byte, 1});
}

void StreamWriter::Put(const Attributes& attributes) {
  PutNumber(attributes.mode);
  PutNumber(attributes.user);
  PutNumber(attributes.group);
  for (const timespec& time : {attributes.accessed, attributes.modified}) {
    PutNumber(time.tv_sec);
    PutNumber(time.tv_nsec);
  }
}

void StreamWriter::PutNumber(uint64_t number) {
  std::array<char, 8> bytes{};
  for (char& byte : bytes) {
    byte = static_cast<char>(number & 0xffU);
    number >>= 8U;
  }
  PutBytes({bytes.data(), bytes.size()});
}

void StreamWriter::PutText(std::string_view text) {
  PutNumber(text.size());
  PutBytes(text);
}

void StreamWriter::PutBytes(std::string_view bytes) {
  if (buffer_.size() + bytes.size() > kStreamBuffer) Flush();
  if (bytes.size() >= kStreamBuffer) {
    sink_(bytes);
  } else {
    buffer_ += bytes;
  }
}

StreamReader::StreamReader(Source source) : source_(std::move(source)), buffer_(kStreamBuffer) {
  if (GetExactly(kMagic.size()) != kMagic) throw BadStream("this is not a copy of a directory");
  if (const uint64_t version = GetNumber(UINT64_MAX); version != kFormatVersion) {
    throw BadStream("the copy has format " + std::to_string(version) +
                    ", which needs a later launcher");
  }
  is_delta_ = GetNumber(1) == 1;
}

bool StreamReader::End() {
  const bool at_rest = GetNumber(1) == 1;
  if (!unread_.empty() || source_(buffer_) > 0) throw BadStream("the copy goes on after its end");
  return at_rest;
}

Attributes StreamReader::GetAttributes() {
  Attributes attributes;
  attributes.mode = static_cast<mode_t>(GetNumber(07777));
  attributes.user = static_cast<uid_t>(GetNumber(UINT32_MAX));
  attributes.group = static_cast<gid_t>(GetNumber(UINT32_MAX));
  for (timespec* time : {&attributes.accessed, &attributes.modified}) {
    time->tv_sec = static_cast<time_t>(GetNumber(UINT64_MAX));
    time->tv_nsec = static_cast<int32_t>(GetNumber(999'999'999));
  }
  return attributes;
}

uint64_t StreamReader::GetNumber(uint64_t most) {
  uint64_t number = 0;
  unsigned shift = 0;
  for (const char byte : GetExactly(8)) {
    number |= uint64_t{static_cast<unsigned char>(byte)} << shift;
    shift += 8;
  }
  if (number > most) throw BadStream("the copy is damaged: a number is out of range");
  return number;
}

std::string StreamReader::GetText(size_t longest) {
  std::string text = GetExactly(GetNumber(longest));
  if (text.find('\0') != std::string::npos) throw BadStream("the copy is damaged: a name has NUL");
  return text;
}

std::string StreamReader::GetName() {
  std::string name = GetText(NAME_MAX);
  CheckName(name);
  return name;
}

std::string_view StreamReader::GetSome(uint64_t most) {
  if (unread_.empty()) unread_ = {buffer_.data(), source_(buffer_)};
  if (unread_.empty()) throw BadStream("the copy breaks off");
  const std::string_view some = unread_.substr(0, most);
  unread_.remove_prefix(some.size());
  return some;
}

std::string StreamReader::GetExactly(size_t size) {
  std::string bytes;
  while (bytes.size() < size) bytes += GetSome(size - bytes.size());
  return bytes;
}

void CheckName(std::string_view name) {
  if (name.empty() || name == "." || name == ".." || name.find('/') != std::string_view::npos) {
    throw BadStream("the copy is damaged: '" + Printable(name) + "' is not a name");
  }
}

}  // namespace edgeroam::launcher
