// Inverts each bit of each register of a folded core, at several clocks, in a run of its own.
// Prints a line for each run in which a later word was wrong or a rule of the bus was broken.
// The ports' values are in plan.txt, which test_upsets.py writes.
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

#include "Vtop.h"
#include "verilated_syms.h"

struct Beat {
  unsigned long data, last, user;
  bool operator==(const Beat& other) const {
    return data == other.data && last == other.last && user == other.user;
  }
};
using Word = std::vector<Beat>;

static std::ifstream plan("plan.txt");
static long number() { long value; plan >> value; return value; }

static std::vector<Word> read_words() {
  std::vector<Word> words(number());
  for (auto& word : words) {
    word.resize(number());
    for (auto& beat : word) plan >> beat.data >> beat.last >> beat.user;
  }
  return words;
}

static VerilatedContext context;
static unsigned char* find(const std::string& scope, const std::string& name) {
  const VerilatedScope* found = context.scopeFind(scope.c_str());
  const VerilatedVar* variable = found ? found->varFind(name.c_str()) : nullptr;
  return variable ? static_cast<unsigned char*>(variable->datap()) : nullptr;
}

struct Run {
  std::vector<Beat> out;
  size_t first_later = 0;  // the first word that began more than two clocks after the upset
  bool withdrew = false;   // a beat that was held up, long after the upset
  long clocks = 0;         // until the last beat
};

static Run run(Vtop& top, const std::vector<Word>& words, long pause, unsigned char* byte, int mask,
               long upset_at, long longest) {
  Run result;
  size_t word = 0, beat = 0;
  long rests_until = 0;
  bool was_held = false;
  Beat held{};
  for (long clock = -1; clock < longest; clock++) {
    if (clock == upset_at && byte) *byte ^= mask;
    top.aclk = 0;
    top.aresetn = clock >= 0;
    top.s_axis_tvalid = word < words.size() && clock >= rests_until;
    top.m_axis_tready = clock % 7 < 4;
    if (word < words.size()) {
      top.s_axis_tdata = words[word][beat].data;
      top.s_axis_tlast = words[word][beat].last;
#ifdef TAKES_LIMIT
      top.s_axis_tuser = words[word][beat].user;
#endif
    }
    top.eval();
    Beat offered{top.m_axis_tdata, top.m_axis_tlast, 0};
#ifdef HAS_STATUS
    offered.user = top.m_axis_tuser;
#endif
    if (was_held && clock != upset_at && !(top.m_axis_tvalid && offered == held))
      result.withdrew = true;
    was_held = top.m_axis_tvalid && !top.m_axis_tready;
    held = offered;
    if (top.m_axis_tvalid && top.m_axis_tready) result.out.push_back(offered), result.clocks = clock;
    if (top.s_axis_tvalid && top.s_axis_tready) {
      if (beat == 0 && clock < upset_at + 2) result.first_later = word + 1;
      if (++beat == words[word].size()) {
        beat = 0;
        if (++word == 3) rests_until = clock + pause;  // the core runs empty
      }
    }
    top.aclk = 1;
    top.eval();
  }
  return result;
}

int main() {
  Vtop top(&context);
  const auto given = read_words(), expected = read_words();
  const long pause = number(), times = number();
  const long clocks = run(top, given, pause, nullptr, 0, 0, 20000).clocks;
  long runs = 0;
  std::string scope, name;
  for (long width; plan >> scope >> name >> width;) {
    unsigned char* bytes = find(scope, name);
    if (!bytes) printf("%s.%s is not found\n", scope.c_str(), name.c_str());
    for (long bit = 0; bytes && bit < width; bit++)
      for (long time = 0; time < times; time++) {
        const long at = (time * clocks * 3 / 4 + ++runs * 7919 % (clocks * 3 / 4)) / times;
        const Run result = run(top, given, pause, bytes + bit / 8, 1 << bit % 8, at, 2 * clocks);
        Word later;
        for (size_t i = result.first_later; i < expected.size(); i++)
          later.insert(later.end(), expected[i].begin(), expected[i].end());
        const long start = long(result.out.size()) - long(later.size());
        const char* problem = nullptr;
        if (start < 0 || !std::equal(later.begin(), later.end(), result.out.begin() + start))
          problem = "a later word is wrong";
        else if (start && !later.empty() && !result.out[start - 1].last &&
                 (start % expected[0].size() || expected[result.first_later - 1].back().last))
          problem = "two packets merge";
        else if (result.withdrew)
          problem = "a beat is withdrawn";
        if (problem) printf("%s.%s[%ld] at %ld: %s\n", scope.c_str(), name.c_str(), bit, at, problem);
      }
  }
  printf("%ld runs\n", runs);
}
