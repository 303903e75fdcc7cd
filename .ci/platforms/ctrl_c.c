/* Runs a command on a pipe that gives it our own input and then stays silent. Presses Ctrl-C once it has read all that,
 * and succeeds if the command ends by that. */
#include <stdio.h>
#include <windows.h>

static BOOL WINAPI stay_alive(DWORD event) { return event == CTRL_C_EVENT; }

static int fail(const char *step) {
    fprintf(stderr, "cannot %s: error %lu\n", step, GetLastError());
    return 1;
}

int main(int argc, char **argv) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES};
    PROCESS_INFORMATION child;
    HANDLE pipe;
    char piece[4096];
    DWORD len, status;
    if (argc != 2) return fail("find the command line");

    start.hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE);
    start.hStdError = GetStdHandle(STD_ERROR_HANDLE);
    HANDLE input = GetStdHandle(STD_INPUT_HANDLE);
    /* Ctrl-C goes to all that share a console, so the two get their own. */
    FreeConsole();
    if (!AllocConsole() || !SetConsoleCtrlHandler(stay_alive, TRUE)) return fail("make a console");
    if (!CreatePipe(&start.hStdInput, &pipe, &inherited, 0)) return fail("make a pipe");
    if (!CreateProcessA(NULL, argv[1], NULL, NULL, TRUE, 0, NULL, NULL, &start, &child)) return fail("start it");

    while (ReadFile(input, piece, sizeof piece, &len, NULL) && len > 0) {
        if (!WriteFile(pipe, piece, len, &len, NULL)) return fail("write to it");
    }
    while (PeekNamedPipe(start.hStdInput, NULL, 0, NULL, &len, NULL) && len > 0) Sleep(10);
    if (!GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0)) return fail("press Ctrl-C");
    if (WaitForSingleObject(child.hProcess, 30000) != WAIT_OBJECT_0) {
        TerminateProcess(child.hProcess, 1);
        return fail("end it");
    }
    GetExitCodeProcess(child.hProcess, &status);
    return status == STATUS_CONTROL_C_EXIT ? 0 : fail("get the status of Ctrl-C");
}
