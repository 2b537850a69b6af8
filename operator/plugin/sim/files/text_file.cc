#include "sim/files/text_file.h"

#include <fmt/core.h>
#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <span>
#include <system_error>
#include <utility>

#include "base/text.h"

namespace edgeroam::sim {
namespace {

using namespace std::string_view_literals;

// zlib passes a file that is not compressed through as it is.
std::string ReadDecompressed(const std::string& path) {
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) throw InputError(fmt::format("{}: {}", path, std::generic_category().message(errno)));
  std::string bytes;
  std::array<char, 65536> buffer{};
  for (int size = 0; (size = gzread(file.get(), buffer.data(), buffer.size())) > 0;) {
    bytes.append(buffer.data(), size);
    // A pipe has no offset.
    CheckSize(path, gzoffset(file.get()) < 0 ? bytes.size() : gzoffset(file.get()), bytes.size());
  }
  int error = Z_OK;
  const char* message = gzerror(file.get(), &error);  // It starts with the path.
  if (error != Z_OK) throw InputError(message);
  return bytes;
}

// Without a mark, UTF-16 shows by the zero byte beside the first character.
std::pair<const char*, size_t> EncodingAndMark(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return {"UTF-8", 3};
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {"UTF-32LE", 4};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {"UTF-32BE", 4};
  if (bytes.starts_with("\xFF\xFE")) return {"UTF-16LE", 2};
  if (bytes.starts_with("\xFE\xFF")) return {"UTF-16BE", 2};
  if (bytes.size() >= 2 && bytes[0] == 0) return {"UTF-16BE", 0};
  if (bytes.size() >= 2 && bytes[1] == 0) return {"UTF-16LE", 0};
  return {"UTF-8", 0};
}

// Returns whether `text` has all of it.
bool Convert(std::span<char> bytes, const char* encoding, std::string& text) {
  const std::unique_ptr<void, int (*)(iconv_t)> converter(iconv_open("UTF-8", encoding),
                                                          iconv_close);
  std::array<char, 65536> buffer{};
  char* in = bytes.data();
  size_t in_left = bytes.size();
  text.clear();
  text.reserve(bytes.size());
  for (bool full = true; full;) {
    char* out = buffer.data();
    size_t out_left = buffer.size();
    full = iconv(converter.get(), &in, &in_left, &out, &out_left) != 0 && errno == E2BIG;
    text.append(buffer.data(), out);
  }
  return in_left == 0;
}

std::string ToUtf8(std::string bytes, const std::string& path, Notes* notes) {
  const auto [encoding, mark] = EncodingAndMark(bytes);
  std::string text;
  if (Convert(std::span(bytes).subspan(mark), encoding, text)) return text;
  const std::string trouble =
      fmt::format("{}:{}: the text is not {}", path, std::ranges::count(text, '\n') + 1, encoding);
  // One code page cannot be told from another, so a name may come out wrong. No number can.
  const bool ascii_so_far = mark == 0 && encoding == "UTF-8"sv &&
                            std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
  if (!notes || !ascii_so_far || !Convert(bytes, "WINDOWS-1252", text)) {
    throw InputError(trouble + "; save the file as UTF-8");
  }
  notes->Add(trouble +
             ", and is read as Windows-1252; save the file as UTF-8 if its names come out wrong");
  return text;
}

}  // namespace

std::string ReadTextFile(const std::string& path, Notes* notes) {
  return ToText(ReadBytes(path), path, notes);
}

std::string ReadBytes(const std::string& path) { return ReadDecompressed(path); }

std::string ToText(std::string bytes, const std::string& path, Notes* notes) {
  std::string text = ToUtf8(std::move(bytes), path, notes);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  std::erase(text, '\r');
  return text;
}

// Real traces unpack to between 3 and 30 times their size.
void CheckSize(const std::string& path, size_t packed, size_t unpacked) {
  if (unpacked > size_t{4} << 30) {
    throw InputError(
        path + ": the file is larger than the limit of 4 GiB; split it into a folder of files");
  }
  if (unpacked > 64 << 20 && unpacked / 200 > packed) {
    throw InputError(path + ": the file unpacks to more than the limit of 200 times its size");
  }
}

}  // namespace edgeroam::sim
