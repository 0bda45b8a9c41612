// A Windows program that has host.js run the host's program of the same name, with its streams.
// Each message is a kind and a length, of four bytes each, and then the bytes.
#include <winsock2.h>
// This comes after the one above.
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

enum { INPUT_BYTES, OUTPUT_BYTES, ERROR_BYTES, STATUS, WORD_TEXT, VARIABLE_TEXT, START };

static SOCKET host;

static void tell(int kind, const void* bytes, size_t size) {
  const int head[] = {kind, (int)size};
  send(host, (const char*)head, sizeof head, 0);
  if (size > 0) send(host, bytes, (int)size, 0);
}

static void tellText(int kind, const wchar_t* text) {
  tell(kind, text, 2 * wcslen(text));
}

static DWORD WINAPI passInput(void* unused) {
  static char bytes[1 << 16];
  DWORD size = 0;
  while (ReadFile(GetStdHandle(STD_INPUT_HANDLE), bytes, sizeof bytes, &size, NULL) && size > 0) {
    tell(INPUT_BYTES, bytes, size);
  }
  tell(INPUT_BYTES, "", 0);
  return 0;
}

static void hear(void* place, int size) {
  for (int done = 0, count; done < size; done += count) {
    if ((count = recv(host, (char*)place + done, size - done, 0)) <= 0) ExitProcess(255);
  }
}

int wmain(int count, wchar_t** words) {
  static wchar_t self[4096], text[4096];
  static char bytes[1 << 16];
  GetModuleFileNameW(NULL, self, 4000);
  wcscpy(wcsrchr(wcscpy(text, self), L'\\'), L"\\address");
  FILE* file = _wfopen(text, L"r");
  int port = 0;
  if (!file || fwscanf(file, L"%d %99ls", &port, text) != 2) return 255;
  WSADATA library;
  WSAStartup(MAKEWORD(2, 2), &library);
  host = socket(AF_INET, SOCK_STREAM, 0);
  setsockopt(host, IPPROTO_TCP, TCP_NODELAY, (const char*)&(int){1}, sizeof(int));
  struct sockaddr_in address = {AF_INET, htons(port), {.s_addr = htonl(INADDR_LOOPBACK)}};
  if (connect(host, (struct sockaddr*)&address, sizeof address) != 0) return 255;
  tellText(WORD_TEXT, text);
  GetCurrentDirectoryW(4096, text);
  tellText(WORD_TEXT, text);
  tellText(WORD_TEXT, self);
  for (int at = 1; at < count; at++) tellText(WORD_TEXT, words[at]);
  for (wchar_t* each = GetEnvironmentStringsW(); *each; each += wcslen(each) + 1) {
    tellText(VARIABLE_TEXT, each);
  }
  tell(START, "", 0);
  CreateThread(NULL, 0, passInput, NULL, 0, NULL);
  for (int head[2];;) {
    hear(head, sizeof head);
    hear(bytes, head[1]);
    if (head[0] == STATUS) TerminateProcess(GetCurrentProcess(), (unsigned char)bytes[0]);
    DWORD written = 0;
    const DWORD stream = head[0] == OUTPUT_BYTES ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE;
    WriteFile(GetStdHandle(stream), bytes, head[1], &written, NULL);
  }
}
