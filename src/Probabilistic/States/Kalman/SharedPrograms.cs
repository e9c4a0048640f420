using System.Collections.Concurrent;
using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// The programs of a model that never branches on a parameter. Its threads share them, and so their compiled code.
/// </summary>
internal sealed class SharedPrograms
{
    private static readonly ConditionalWeakTable<PreparedModel, SharedPrograms> OfModels = [];

    private readonly ConcurrentDictionary<KalmanVariant, PassProgram?> programs = [];
    private readonly Lock writing = new();

    public static SharedPrograms Of(PreparedModel model) => OfModels.GetOrCreateValue(model);

    public bool TryFind(KalmanVariant variant, out PassProgram? program) => programs.TryGetValue(variant, out program);

    public PassProgram? FindOrWrite(KalmanVariant variant, Func<PassProgram?> write)
    {
        lock (writing)
            return programs.GetOrAdd(variant, _ => write());
    }
}
