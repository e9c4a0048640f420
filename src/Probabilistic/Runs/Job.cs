using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>One run of an algorithm on a model.</summary>
internal sealed record Job(PreparedModel Model, long Seed, int Threads)
{
    public RandomStream Random => RandomStream.FromSeed(Seed);

    public CancellationToken Cancellation { get; } = Model.Limits.Cancellation;

    public RunMonitor? Monitor { get; init; }

    /// <summary>How often the steps of the model's grids have been halved.</summary>
    public int Halvings { get; init; }

    public Job Halved(int times) =>
        times == 0
            ? this
            : this with
            {
                Model = Model.Of(StepRule.Halved(Model.Source, times)),
                Halvings = Halvings + times,
            };

    public Provenance Provenance(string method, bool isComplete, IEnumerable<string> warnings) =>
        new Provenance(
            With(
                With(method, Model.Integration),
                Halvings == 0 ? null : Invariant($"steps {1 << Halvings} times shorter than maxStep gives")
            ),
            Seed,
            Model.UsesColumns ? Execution.Columns : Execution.Coroutines,
            isComplete,
            []
        )
        {
            Observed = PriorRun.Later(Model),
            Halvings = Halvings,
        }.Warning(warnings);

    private static string With(string method, string? clause) =>
        clause is null ? method
        : method.EndsWith('.') ? $"{method} It ran with {clause}."
        : $"{method}; with {clause}";
}
