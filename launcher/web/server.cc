#include "web/server.h"

#include <algorithm>
#include <system_error>
#include <thread>

namespace edgeroam::launcher {
namespace {

constexpr size_t kMostConnections = 32;
constexpr std::chrono::seconds kLongestLinger{10};

}  // namespace

void Server::Run() {
  for (;;) {
    const auto connection = Admit(listener_.Accept());
    try {
      std::thread(&Server::Serve, this, connection).detach();
    } catch (const std::system_error& error) {
      Log(std::string("cannot serve a connection: ") + error.what());
      Close(connection);
    }
  }
}

void Server::AwaitAnswers(Clock::duration longest) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, longest,
                    [this] { return std::ranges::none_of(connections_, &Connection::trusted); });
}

Server::Connections::iterator Server::Admit(Socket socket) {
  std::unique_lock lock(mutex_);
  while (connections_.size() >= kMostConnections) {
    const auto stranger = std::ranges::find(connections_, false, &Connection::trusted);
    if (stranger != connections_.end()) stranger->socket.Abort();
    changed_.wait(lock);
  }
  return connections_.insert(connections_.end(), {std::move(socket)});
}

void Server::Serve(Connections::iterator connection) {
  bool answered = true;
  try {
    Exchange exchange(connection->socket);
    handler_(exchange, [&] { SetTrusted(*connection, true); });
  } catch (const ConnectionError&) {
    answered = false;
  }
  SetTrusted(*connection, false);
  if (answered) connection->socket.Linger(kLongestLinger);
  Close(connection);
}

void Server::SetTrusted(Connection& connection, bool trusted) {
  const std::scoped_lock lock(mutex_);
  connection.trusted = trusted;
  changed_.notify_all();
}

void Server::Close(Connections::iterator connection) {
  const std::scoped_lock lock(mutex_);
  connections_.erase(connection);
  changed_.notify_all();
}

}  // namespace edgeroam::launcher
