// `git am`, in the folder `rebase-apply`. lib/git/sequencer/am.ts reads the mails, and takes turns.
#include "commands/apply.h"
#include "commands/commits.h"
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/sequence.h"
#include "commands/sequencer/wording.h"
#include "config/config.h"
#include "config/values.h"
#include "format/lines.h"
#include "refs/ref_updates.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

/** lib/native/operations/sequencer.ts documents these three. */
struct MailState {
  int64_t next = 0;
  int64_t last = 0;
  Bytes mail;
  std::optional<std::string> message;

  void describe(auto& field) {
    field("next", next);
    field("last", last);
    field("mail", mail);
    field("message", message);
  }
};

struct MailOrder : SequenceActors {
  std::string message;
  Bytes patch;

  void describe(auto& field) {
    field("author", author);
    field("committer", committer);
    field("message", message);
    field("patch", patch);
  }
};

struct MailOutcome : Outcome {
  std::string status;

  void describe(auto& field) {
    Outcome::describe(field);
    field("status", status);
  }
};

std::optional<std::string> mailFile(Repo& repo, const std::string& name) {
  return platform::readFile(statePath(repo, std::string(kMailFolder) + "/" + name));
}

std::string mailSetting(Repo& repo, const std::string& name) {
  return std::string(trimmed(mailFile(repo, name).value_or("")));
}

int64_t mailCount(Repo& repo, const std::string& name) {
  const auto count = parseInteger(mailSetting(repo, name));
  if (!count) failRebase(Code::Invalid, "the `am` has lost its file '" + name + "'; abort it");
  return *count;
}

std::string mailName(size_t number) {
  const std::string digits = std::to_string(number);
  return std::string(4 - std::min<size_t>(4, digits.size()), '0') + digits;
}

/** One that changes nothing yet. */
Landing landingAtHead(Repo& repo) {
  Sequence here;
  here.standAtHead(repo);
  return {.folder = kMailFolder, .baseline = here.tree, .tree = here.tree, .head = here.tip};
}

Outcome amBegin(Repo& repo, const std::vector<Bytes>& mails, std::optional<bool> threeWay,
                bool signoff) {
  workTreeOf(repo, "applying a mailbox");
  checkRebaseMayStart(repo);
  return attempt([&](Outcome&) {
    checkIndexIsAtHead(repo);
    const auto head = followReference(repo, "HEAD").oid;
    const auto flag = [](bool isOn) { return isOn ? "t\n" : "f\n"; };
    std::map<std::string, std::string> files{
        {"threeway", flag(threeWay.value_or(configBool(repo, "am.threeWay") == true))},
        {"sign", flag(signoff)},
        {"utf8", flag(true)},
        {"quiet", flag(false)},
        {"keep", flag(false)},
        {"messageid", flag(false)},
        {"abort-safety", head ? hex(*head) + "\n" : ""},
        {"next", "1\n"},
        {"last", std::to_string(mails.size()) + "\n"}};
    for (const char* name : {"applying", "apply-opt", "scissors", "quoted-cr"}) files[name] = "";
    for (size_t at = 0; at < mails.size(); at++) files[mailName(at + 1)] = mails[at].view();
    if (head) setStateRef(repo, "ORIG_HEAD", *head);
    if (!head) removeStateRefs(repo, {"ORIG_HEAD"});
    createStateFolder(repo, kMailFolder, files);
  });
}

std::optional<MailState> amState(Repo& repo) {
  if (!hasStateFile(repo, kMailFolder)) return std::nullopt;
  for (const char* name : {"keep", "messageid", "scissors", "apply-opt"}) {
    const std::string value = mailSetting(repo, name);
    if (!value.empty() && value != "f") failOnlyGit(std::string("'") + name + "' (" + value + ")");
  }
  MailState state{mailCount(repo, "next"), mailCount(repo, "last")};
  if (state.next > state.last) {
    removeStateFolder(repo, kMailFolder);
    return std::nullopt;
  }
  state.mail = Bytes(mailFile(repo, mailName(state.next)).value_or(""));
  if (mailFile(repo, "patch")) state.message = mailFile(repo, "final-commit");
  return state;
}

std::string amMessage(Repo& repo, const std::string& message, const Identity& committer) {
  return mailSetting(repo, "sign") == "t" ? signedOff(repo, message, committer) : message;
}

/** Sets the landing's tree and stages, and gives the status. */
std::string patchLanding(Repo& repo, const MailOrder& order, Landing& landing, Outcome& outcome) {
  if (order.patch.empty()) return "empty";
  std::vector<ParsedFile> files;
  const auto fails = [&](const auto& work) {
    try {
      work();
      return false;
    } catch (const Error& error) {
      if (error.category != nameOf(Category::Patch)) throw;
      outcome.messages.push_back(error.message);
      return true;
    }
  };
  if (fails([&] { files = parsePatch(order.patch.view(), std::nullopt); }) || files.empty())
    return "failed";
  if (!fails([&] { landing.tree = patchTree(repo, landing.baseline, files); })) return "applied";
  std::string_view lines = order.message;
  const MergeLabels labels{"constructed fake ancestor", "HEAD", std::string(takeLine(lines))};
  Merge merge;
  MergeOptions merging = mergeOptionsOfFlags({});
  // The base has only the patched files, so a file that leaves a folder seems to be its last.
  merging.followsFolders = false;
  if (mailSetting(repo, "threeway") != "t" ||
      fails([&] { merge = mergePatches(repo, landing.baseline, files, labels, merging); })) {
    return "failed";
  }
  outcome.messages = merge.messages;
  landing.tree = merge.tree;
  landing.stages = targetOfMerge(repo, merge, {}).stages;
  return !merge.isClean() ? "conflicts" : merge.tree == landing.baseline ? "redundant" : "applied";
}

MailOutcome amApply(Repo& repo, const MailOrder& order) {
  MailOutcome outcome;
  Outcome refused = attempt([&](Outcome&) {
    checkIndexIsAtHead(repo);
    Landing landing = landingAtHead(repo);
    outcome.status = patchLanding(repo, order, landing, outcome);
    if (outcome.status == "redundant") return;
    landing.stops = outcome.status != "applied";
    landing.put("final-commit", order.message);
    landing.put("author-script", authorScriptOf(formatIdentity(repo, order.author)));
    landing.put("patch", std::string(order.patch.view()));
    CheckoutOptions checkout;
    land(repo, landing, checkout, order.committer);
    if (outcome.status != "conflicts") return;
    const std::string flag = mailSetting(repo, "rerere-autoupdate");
    reuseResolutions(repo, flag.empty() ? std::nullopt : std::optional(flag == "t"));
    outcome.conflicts = unmergedEntries(repo);
  });
  outcome.refusal = std::move(refused.refusal);
  outcome.blocked = std::move(refused.blocked);
  return outcome;
}

Bytes amDraft(Repo& repo, const MailOrder& order, bool allowEmpty) {
  const Landing here = landingAtHead(repo);
  const Oid tree = writeIndexTree(repo, loadIndex(repo, Extent::cone));
  if (tree == here.tree && !allowEmpty) {
    fail(Code::Unchanged, Category::Index, "nothing is staged; `skip` leaves this patch out");
  }
  recordResolutions(repo);
  CommitRequest request{.tree = hex(tree),
                        .parents = std::vector<std::string>(),
                        .author = order.author,
                        .committer = order.committer,
                        .message = order.message};
  if (!isZero(here.head)) request.parents = {hex(here.head)};
  return Bytes(formatCommit(repo, request));
}

void amAdvance(Repo& repo, const std::optional<Oid>& commit, const Identity& who) {
  Landing landing = landingAtHead(repo);
  if (commit) {
    const std::string subject = changeOf(repo, *commit, 0).subject;
    landing.moves = {{*commit, reflogAction("am") + ": " + subject}};
  }
  const Oid tip = commit.value_or(landing.head);
  const int64_t next = mailCount(repo, "next") + 1;
  landing.put("abort-safety", isZero(tip) ? "" : hex(tip) + "\n");
  landing.put("next", std::to_string(next) + "\n");
  for (const char* name : {"final-commit", "author-script", "patch"})
    landing.put(name, std::nullopt);
  landing.files["MERGE_RR"] = std::nullopt;
  landing.stateRefs["AUTO_MERGE"] = std::nullopt;
  landing.removesFolder = next > mailCount(repo, "last");
  CheckoutOptions checkout;
  land(repo, landing, checkout, who);
}

/** As in git, an abort takes back no commit that the user has made since the stop. */
Outcome amReset(Repo& repo, bool aborts, CheckoutOptions checkout, const Identity& who) {
  return attempt([&](Outcome& outcome) {
    const auto head = followReference(repo, "HEAD").oid;
    const bool isOurs = parseOid(mailSetting(repo, "abort-safety")) == head;
    if (!aborts || (isOurs && !mailFile(repo, "dirtyindex"))) {
      const auto target = aborts ? findStateRef(repo, "ORIG_HEAD") : head;
      resetStaged(repo, target.value_or(Oid{}), "am --abort", checkout, who, outcome);
      forgetAwaitedResolutions(repo);
    }
    if (aborts) removeStateFolder(repo, kMailFolder);
  });
}

}  // namespace

void registerMails(Exports& exports) {
  exports.ordered("amBegin", amBegin);
  exports.ordered("amState", amState);
  exports.ordered("amMessage", amMessage);
  exports.ordered("amApply", amApply);
  exports.ordered("amDraft", amDraft);
  exports.ordered("amAdvance", amAdvance);
  exports.ordered("amReset", amReset);
}

}  // namespace craggy
