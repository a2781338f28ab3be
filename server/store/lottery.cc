#include "server/store/lottery.h"

#include <fmt/ranges.h>
#include <sodium.h>

#include <array>
#include <cmath>
#include <cstdint>

namespace allot {
namespace {

using Sha256Bytes = std::array<unsigned char, crypto_hash_sha256_BYTES>;

void Absorb(std::string_view part, crypto_hash_sha256_state& state) {
  crypto_hash_sha256_update(&state, reinterpret_cast<const unsigned char*>(part.data()),
                            part.size());
}

}  // namespace

double LotOfPerson(std::string_view seed, std::string_view id) {
  crypto_hash_sha256_state state;
  crypto_hash_sha256_init(&state);
  for (const std::string_view part : {seed, std::string_view(":"), id}) Absorb(part, state);
  Sha256Bytes digest;
  crypto_hash_sha256_final(&state, digest.data());
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < sizeof bits; ++i) bits = bits << 8 | digest[i];
  constexpr int kBits = 52;  // Thirteen hexadecimal digits, which a double holds exactly.
  return std::ldexp(static_cast<double>(bits >> (64 - kBits)), -kBits);
}

double LotOfDraw(std::string_view seed, int category, Count draw) {
  return LotOfPerson(seed, fmt::format("{}:{}", category + 1, draw));
}

struct Sha256::State {
  crypto_hash_sha256_state sodium;
};

Sha256::Sha256() : state_(std::make_unique<State>()) { crypto_hash_sha256_init(&state_->sodium); }

Sha256::~Sha256() = default;

void Sha256::Add(std::string_view part) { Absorb(part, state_->sodium); }

std::string Sha256::Finish() {
  Sha256Bytes digest;
  crypto_hash_sha256_final(&state_->sodium, digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace allot
