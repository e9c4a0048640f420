using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>One run of an algorithm on a model.</summary>
internal sealed record Job(PreparedModel Model, long Seed, int Threads)
{
    public RandomStream Random => RandomStream.FromSeed(Seed);

    public CancellationToken Cancellation { get; } = Model.Limits.Cancellation;

    public RunMonitor? Monitor { get; init; }

    public Provenance Provenance(string method, bool isComplete, IEnumerable<string> warnings) =>
        new Provenance(
            WithIntegration(method),
            Seed,
            Model.UsesColumns ? Execution.Columns : Execution.Coroutines,
            isComplete,
            []
        )
        {
            Observed = PriorRun.Later(Model),
        }.Warning(warnings);

    private string WithIntegration(string method) =>
        Model.Integration is not { } clause ? method
        : method.EndsWith('.') ? $"{method} It ran with {clause}."
        : $"{method}; with {clause}";
}
