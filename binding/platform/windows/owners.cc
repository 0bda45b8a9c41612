#include "platform/platform.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

bool isThisUser(PSID account) {
  HANDLE opened = nullptr;
  if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &opened)) return false;
  const Handle token = own(opened);
  alignas(TOKEN_USER) char user[sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE];
  DWORD size = 0;
  return GetTokenInformation(token.get(), TokenUser, user, sizeof user, &size) &&
         EqualSid(account, reinterpret_cast<TOKEN_USER*>(user)->User.Sid);
}

/** What an elevated process creates belongs to the administrators, and so to each of them. */
bool isAdministratorsAndOurs(PSID account) {
  if (!IsWellKnownSid(account, WinBuiltinAdministratorsSid)) return false;
  BOOL isMember = FALSE;
  if (CheckTokenMembership(nullptr, account, &isMember) && isMember) return true;
  HANDLE opened = nullptr;
  if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &opened)) return false;
  const Handle token = own(opened);
  TOKEN_LINKED_TOKEN linked{};
  DWORD size = 0;
  if (!GetTokenInformation(token.get(), TokenLinkedToken, &linked, sizeof linked, &size))
    return false;
  const Handle elevated = own(linked.LinkedToken);
  return CheckTokenMembership(elevated.get(), account, &isMember) && isMember;
}

}  // namespace

bool isAnothers(const std::string& path) {
  const Handle file = openPath(path, READ_CONTROL);
  if (!file) return !isAbsent();
  PSID owner = nullptr;
  PSECURITY_DESCRIPTOR descriptor = nullptr;
  if (GetSecurityInfo(file.get(), SE_FILE_OBJECT, OWNER_SECURITY_INFORMATION, &owner, nullptr,
                      nullptr, nullptr, &descriptor) != ERROR_SUCCESS) {
    return true;
  }
  const bool isOurs = owner && (isThisUser(owner) || isAdministratorsAndOurs(owner));
  LocalFree(descriptor);
  return !isOurs;
}

}  // namespace craggy::platform
