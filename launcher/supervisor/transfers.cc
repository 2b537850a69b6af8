#include "supervisor/transfers.h"

#include "posix/descendants.h"
#include "tree/receive.h"
#include "tree/walk.h"

namespace edgeroam::launcher {
namespace {

constexpr const char* kVersionHeader = "Edgeroam-State-Version";
constexpr const char* kBaseHeader = "Edgeroam-State-Base";
constexpr std::chrono::seconds kTimeToFreeze{3};
constexpr size_t kSpoolMemory = size_t{1} << 20;

Sink SinkOf(Exchange& exchange) {
  return [&exchange](std::string_view bytes) { exchange.Stream(bytes); };
}

void CheckTurn(const Turn& turn) {
  if (turn.is_over()) throw ConnectionError("another copy has taken over");
}

// Tells the probes that the application is not to blame.
class Pause {
 public:
  explicit Pause(Supervisor& supervisor) : supervisor_(supervisor) { supervisor_.SetPaused(true); }
  Pause(const Pause&) = delete;
  Pause& operator=(const Pause&) = delete;
  ~Pause() { supervisor_.SetPaused(false); }

 private:
  Supervisor& supervisor_;
};

}  // namespace

void Transfers::Export(Exchange& exchange, int64_t epoch) {
  const bool is_final = exchange.Query("final") == "1";
  supervisor_.AllowExport(epoch);
  const Turn turn(queue_, exchange.socket(), epoch, /*is_backup=*/false);
  // An import may have been under way until now.
  supervisor_.AllowExport(epoch);
  if (is_final) supervisor_.StopForFinalCopy(epoch, {.called_off = [&] { return turn.is_over(); }});
  const auto check = [&] {
    CheckTurn(turn);
    if (is_final && supervisor_.last_start() > epoch) {
      throw Refusal(409, "the application was started again during its final copy");
    }
  };

  const bool is_delta = exported_ && exchange.Query("since") == exported_version_;
  if (is_delta) {
    exchange.AddHeader(kBaseHeader, exported_version_);
  } else {
    exported_.reset();
  }
  const std::string version = std::to_string(RandomNumber());
  exchange.AddHeader(kVersionHeader, version);
  StreamWriter stream(SinkOf(exchange));
  stream.Begin(is_delta);
  std::unique_ptr<Index> index = Send(exported_.get(), stream, check);
  check();
  stream.End(/*at_rest=*/is_final);
  exchange.EndStream();
  exported_ = std::move(index);
  exported_version_ = version;
}

void Transfers::BackUp(Exchange& exchange, int64_t epoch) {
  const Turn turn(queue_, exchange.socket(), epoch, /*is_backup=*/true);
  const uint64_t orders = supervisor_.orders();
  const bool runs = supervisor_.AllowBackup(epoch);
  const auto interrupted = [&] { return supervisor_.orders() != orders; };
  const auto check = [&] {
    CheckTurn(turn);
    if (interrupted()) throw Refusal(409, "the application was started or stopped meanwhile");
  };
  if (runs) {
    const Trouble trouble = actions_.Perform(
        options_.backup,
        {.called_off = [&] { return interrupted() || exchange.socket().HasHungUp(); }});
    check();
    if (trouble) throw Refusal(500, "the backup command failed: " + *trouble);
  }

  exchange.AddHeader(kVersionHeader, std::to_string(RandomNumber()));
  StreamWriter stream(SinkOf(exchange));
  stream.Begin(/*is_delta=*/false);
  const std::unique_ptr<Index> index = Send(nullptr, stream, check);
  if (runs) {
    stream.Flush();
    SendFrozen(*index, exchange, check);
  }
  check();
  stream.End(/*at_rest=*/true);
  exchange.EndStream();
}

// The changes are set aside first, so that the application never waits for the reader.
void Transfers::SendFrozen(Index& base, Exchange& exchange, const std::function<void()>& check) {
  SpillFile spool(options_.home, kSpoolMemory);
  {
    StreamWriter stream([&](std::string_view bytes) { spool.Append(bytes); });
    const Pause pause(supervisor_);
    const Freeze freeze({.deadline = Clock::now() + kTimeToFreeze,
                         .called_off = [&] { return exchange.socket().HasHungUp(); }});
    SendPass({directory_, options_.home, &base, check}, stream);
    stream.Flush();
  }
  std::string bytes;
  for (uint64_t offset = 0; offset < spool.size(); offset += bytes.size()) {
    bytes.resize(std::min<uint64_t>(spool.size() - offset, kSpoolMemory / 4));
    spool.Read(offset, bytes.data(), bytes.size());
    exchange.Stream(bytes);
  }
}

std::unique_ptr<Index> Transfers::Send(Index* base, StreamWriter& stream,
                                       const std::function<void()>& check) {
  // A stream that breaks off cannot say why. So the next try looks before it begins to answer.
  if (pass_failed_) CheckReadable(directory_, check);
  pass_failed_ = false;
  try {
    return SendPass({directory_, options_.home, base, check}, stream);
  } catch (const SystemError&) {
    pass_failed_ = true;
    throw;
  }
}

void Transfers::Import(Exchange& exchange, int64_t epoch) {
  supervisor_.AllowImport(epoch);
  const Turn turn(queue_, exchange.socket(), epoch, /*is_backup=*/false);
  StreamReader stream([&](std::span<char> into) {
    CheckTurn(turn);
    return exchange.ReadBody(into);
  });
  const std::string base = exchange.Header(kBaseHeader);
  if (stream.is_delta() == base.empty()) {
    throw BadStream(std::string(kBaseHeader) + " must come with a delta, and only with one");
  }
  if (stream.is_delta() && base != imported_version_) {
    throw Refusal(409, "the delta builds on a version that the directory does not hold");
  }

  supervisor_.BeginImport(epoch, stream.is_delta());
  imported_version_.clear();
  try {
    const bool at_rest = Receive(stream, directory_, TopAttributes::kSet);
    supervisor_.EndImport(at_rest ? Record::Content::kWhole : Record::Content::kFirstCopy);
  } catch (const std::runtime_error&) {
    supervisor_.EndImport(Record::Content::kTorn);
    try {
      EmptyFolder(directory_);
    } catch (const std::runtime_error& error) {
      Log(error.what());
    }
    throw;
  }
  imported_version_ = exchange.Header(kVersionHeader);
  exchange.Answer(200, "imported");
}

}  // namespace edgeroam::launcher
