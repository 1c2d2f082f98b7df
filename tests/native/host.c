/* A small importer: host LIBRARY TOKEN INPUTS OUTPUTS. It reads numbered rows of inputs, takes a step of one second
   for each, and prints the outputs. Each step is taken twice, the second time from a serialised state. */
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#else
#include <dlfcn.h>
#endif

#define NAME(function) #function
#define CALL(function, ...) ((function##TYPE *)dlsym(library, NAME(function)))(__VA_ARGS__)
#define EXPECT(status, call) if ((call) != (status)) return fprintf(stderr, "line %d\n", __LINE__), 1

#if VERSION == 2
#include "fmi2Functions.h"
static void ignore(void *environment, fmi2String name, fmi2Status status, fmi2String kind, fmi2String text, ...) {}
static const fmi2CallbackFunctions callbacks = {ignore, calloc, free, NULL, NULL};
#define INSTANTIATE(token) CALL(fmi2Instantiate, "unit", fmi2CoSimulation, token, "", &callbacks, 0, 0)
#define ENTER() CALL(fmi2EnterInitializationMode, fmu)
#define SET(references, count, values) CALL(fmi2SetReal, fmu, references, count, values)
#define GET(references, count, values) CALL(fmi2GetReal, fmu, references, count, values)
#define STEP(time) CALL(fmi2DoStep, fmu, time, 1.0, 0)
#define FMI(name2, name3, ...) CALL(fmi2##name2, __VA_ARGS__)
#else
#include "fmi3Functions.h"
static fmi3Boolean flag;
static double reached;
#define INSTANTIATE(token) CALL(fmi3InstantiateCoSimulation, "unit", token, "", 0, 0, 0, 0, NULL, 0, NULL, NULL, NULL)
#define ENTER() CALL(fmi3EnterInitializationMode, fmu, 0, 0.0, 0.0, 0, 0.0)
#define SET(references, count, values) CALL(fmi3SetFloat64, fmu, references, count, values, count)
#define GET(references, count, values) CALL(fmi3GetFloat64, fmu, references, count, values, count)
#define STEP(time) CALL(fmi3DoStep, fmu, time, 1.0, 0, &flag, &flag, &flag, &reached)
#define FMI(name2, name3, ...) CALL(fmi3##name3, __VA_ARGS__)
#endif

enum { MOST = 1000, FAILURE = 3 };
static void *library, *fmu;
static unsigned references[MOST];
static double values[MOST];

static int step_twice(double time) {
    void *saved = NULL, *copy = NULL, *bytes;
    size_t size;
    EXPECT(0, FMI(GetFMUstate, GetFMUState, fmu, &saved));
    EXPECT(0, FMI(SerializedFMUstateSize, SerializedFMUStateSize, fmu, saved, &size));
    bytes = malloc(size);
    EXPECT(FAILURE, FMI(SerializeFMUstate, SerializeFMUState, fmu, saved, bytes, size - 1));
    EXPECT(0, FMI(SerializeFMUstate, SerializeFMUState, fmu, saved, bytes, size));
    EXPECT(0, STEP(time));
    EXPECT(0, FMI(DeSerializeFMUstate, DeserializeFMUState, fmu, bytes, size, &copy));
    EXPECT(0, FMI(SetFMUstate, SetFMUState, fmu, copy));
    EXPECT(0, STEP(time));
    free(bytes);
    FMI(FreeFMUstate, FreeFMUState, fmu, &saved);
    return FMI(FreeFMUstate, FreeFMUState, fmu, &copy);
}

int main(int count, char **arguments) {
    const unsigned inputs = atoi(arguments[3]), outputs = atoi(arguments[4]), missing = 1u << 20;
    unsigned i;
    double time;
    for (i = 0; i < MOST; i++) references[i] = i;
    EXPECT(0, !(library = dlopen(arguments[1], RTLD_NOW)));
    EXPECT(0, !(fmu = INSTANTIATE(arguments[2])));
    EXPECT(FAILURE, STEP(0.0));
    EXPECT(0, ENTER());
    EXPECT(0, FMI(ExitInitializationMode, ExitInitializationMode, fmu));
    EXPECT(FAILURE, GET(&missing, 1, values));
    EXPECT(FAILURE, SET(&missing, 1, values));
    for (time = 0.0; scanf("%*s") != EOF; time += 1.0) {
        for (i = 0; i < inputs; i++) EXPECT(1, scanf("%lf", &values[i]));
        EXPECT(0, SET(references, inputs, values));
        EXPECT(0, step_twice(time));
        EXPECT(0, GET(references + inputs, outputs, values));
        for (i = 0; i < outputs; i++) printf("%.17g%c", values[i], i + 1 < outputs ? ' ' : '\n');
    }
    EXPECT(0, FMI(Terminate, Terminate, fmu));
    EXPECT(0, FMI(Reset, Reset, fmu));
    FMI(FreeInstance, FreeInstance, fmu);
    return 0;
}
