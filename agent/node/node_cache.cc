#include "node/node_cache.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "base/text.h"

namespace edgeroam::agent {
namespace {

// Beyond this, it is cheaper to redo everything than to keep a list.
constexpr size_t kMostChanges = 10'000;

Json NextLine(std::string_view& text) {
  const size_t end = std::min(text.find('\n'), text.size());
  Json json = Json::parse(text.substr(0, end), nullptr, /*allow_exceptions=*/false);
  text.remove_prefix(std::min(end + 1, text.size()));
  return json;
}

// Kinds that a later operator has added are passed over. Returns the entry's name.
std::string ApplyLine(Directory& directory, const Json& line) {
  if (!line.is_array() || line.size() != 2 || !line[0].is_string()) {
    throw InputError("expected [name, entry] on each line");
  }
  const auto& name = line[0].get_ref<const std::string&>();
  Directory::ForEachKind(directory, [&]<typename T>(std::map<std::string, T>& entries) {
    if (!name.starts_with(directory::NameOf<T>(""))) return;
    const std::string key = name.substr(T::kKind.size() + 1);
    if (line[1].is_null()) {
      entries.erase(key);
    } else {
      entries[key] = directory::Decode<T>(line[1]);
    }
  });
  return name;
}

}  // namespace

bool NodeCache::Await(const std::function<bool(const NodeState&)>& holds, Duration timeout,
                      const std::stop_token& stop) const {
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, stop, timeout, [&] { return holds(state_); });
}

void NodeCache::AwaitChange(uint64_t& seen, Duration timeout, const std::stop_token& stop) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, stop, timeout, [&] { return count_ != seen; });
  seen = count_;
}

directory::Cursor NodeCache::Apply(std::string_view answer, bool live) {
  answer = Trim(answer);
  const Json head = NextLine(answer);
  if (!head.contains("whole")) throw InputError("this is not a directory");
  directory::Cursor cursor{.stream = StringAt(head, {"stream"}),
                           .version = static_cast<uint64_t>(IntAt(head, {"version"}))};
  if (BoolAt(head, {"whole"})) {
    Directory directory;
    while (!answer.empty()) ApplyLine(directory, NextLine(answer));
    const std::scoped_lock lock(mutex_);
    const bool served = state_.live && state_.Serves();
    static_cast<Directory&>(state_) = std::move(directory);
    if (!served) FenceOwnHolders();
    state_.live = live;
    changes_.everything = true;
    NotifyChange();
  } else if (!answer.empty()) {
    const std::scoped_lock lock(mutex_);
    NotifyChange();
    const bool served = state_.Serves();
    try {
      while (!answer.empty()) changes_.entries.insert(ApplyLine(state_, NextLine(answer)));
    } catch (const InputError&) {
      if (!served) FenceOwnHolders();
      throw;
    }
    if (!served && state_.Serves()) FenceOwnHolders();
    if (changes_.entries.size() > kMostChanges) changes_ = {.everything = true};
  }
  return cursor;
}

std::string NodeCache::Save() const {
  std::string text = R"({"whole":true})";
  const Directory directory = Read([](const Directory& all) { return all; });
  Directory::ForEachKind(directory, [&]<typename T>(const std::map<std::string, T>& entries) {
    if (directory::FromSecret<T>) return;
    for (const auto& [key, entry] : entries) {
      text += fmt::format("\n[{},{}]", Dump(directory::NameOf<T>(key)), directory::Encode(entry));
    }
  });
  return text + "\n";
}

void NodeCache::ReplacePod(const LocalPod* before, const LocalPod* after) {
  const std::scoped_lock lock(mutex_);
  if (before) {
    state_.pods.erase(before->meta.uid);
    state_.agent_pods.erase(before->meta.uid);
    if (!after || after->meta.uid != before->meta.uid) state_.fences.erase(before->meta.uid);
    changes_.workloads.insert(before->workload);
  }
  if (after && !after->agent_of.empty()) state_.agent_pods.emplace(after->meta.uid, *after);
  if (after && !after->workload.empty()) {
    state_.pods.emplace(after->meta.uid, *after);
    changes_.workloads.insert(after->workload);
  }
  NotifyChange();
}

bool NodeCache::RaiseFence(const std::string& instance_key, const Fence& fence) {
  const std::scoped_lock lock(mutex_);
  const directory::Instance* instance = Find(state_.instances, instance_key);
  if (!state_.Serves() || !instance || instance->epoch != fence.epoch || instance->pods.empty() ||
      state_.FenceOf(*instance)) {
    return false;
  }
  state_.fences[instance->pods.front().uid] = fence;
  changes_.entries.insert(directory::NameOf<directory::Instance>(instance_key));
  NotifyChange();
  return true;
}

void NodeCache::LowerFence(const std::string& instance_key, const std::string& pod, int64_t epoch) {
  const std::scoped_lock lock(mutex_);
  const Fence* fence = Find(state_.fences, pod);
  if (!fence || fence->epoch != epoch || fence->inherited) return;
  state_.fences.erase(pod);
  changes_.entries.insert(directory::NameOf<directory::Instance>(instance_key));
  NotifyChange();
}

void NodeCache::BeginImport(const std::string& instance_key) {
  const std::scoped_lock lock(mutex_);
  state_.imports.insert(instance_key);
}

void NodeCache::EndImport(const std::string& instance_key) {
  const std::scoped_lock lock(mutex_);
  state_.imports.extract(instance_key);
  NotifyChange();
}

void NodeCache::TakeChanges(const std::function<void(const NodeState&, const Changes&)>& use) {
  const std::scoped_lock lock(mutex_);
  use(state_, std::exchange(changes_, {}));
}

// An earlier agent on this node may have exported any of them for the last time, and the request
// for custody may still be on its way. Ending the epoch settles that, and needs no memory.
void NodeCache::FenceOwnHolders() {
  for (const auto& [key, instance] : state_.instances) {
    if (instance.epoch == 0 || instance.pods.empty()) continue;
    const directory::Pod& holder = instance.pods.front();
    if (holder.node == state_.node) {
      state_.fences[holder.uid] = {.epoch = instance.epoch, .inherited = true};
    }
  }
}

void NodeCache::NotifyChange() {
  ++count_;
  changed_.notify_all();
}

}  // namespace edgeroam::agent
