using Probabilistic.Engine;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>What <c>model.SelectTerms(names)</c> runs, for when it needs a limit on its threads.</summary>
/// <param name="Names">The parameters that may be exactly zero. A vector or a library stands for all its entries.</param>
public sealed record TermSearch(IReadOnlyList<string> Names) : Algorithm<TermSelection>
{
    private const int MostReported = 10;

    // A loss of log evidence that chance does not explain.
    private const double LargeLoss = 10;

    internal override TermSelection Run(Job job)
    {
        ArgumentNullException.ThrowIfNull(Names, "names");
        var terms = new CandidateTerms(job.Model, Names);
        var search = new StructureSearch(job, terms);
        IEnumerable<(string, double)> Diagnostics() =>
            search.Latest?.Best is { } best ? [("terms", best.Subset.Count), ("log evidence", best.LogEvidence)] : [];
        var isComplete = LongRun.Drive(job, [search], _ => { }, () => "selecting", Diagnostics, isLastStage: false);
        var found = search.Latest ?? throw new OperationCanceledException(job.Cancellation);

        var ranked = found.Ranked;
        var inclusion = Inclusion.Of(found, terms.Count, job.Random.Child(2));
        var kept = found.Kept;
        var fit = FitOf(job, terms, kept, found.Evidence as TightenedEvidence);
        TermStructure Reported(FittedSubset structure) =>
            new(
                terms.NamesIn(structure.Subset),
                Math.Exp(structure.LogEvidence - inclusion.LogTotal),
                structure.LogEvidence
            );

        TermStructure[] structures = [.. ranked.Take(MostReported - 1).Union([kept]).Select(Reported)];
        var costOfTightening =
            ranked.Max(each => TightenedEvidence.RungsOf(each)[0].LogEvidence) - ranked[0].LogEvidence;
        string?[] warnings =
        [
            TermSelection.Ambiguity(Reported(kept), structures),
            costOfTightening > LargeLoss
                ? Invariant(
                    $"With more noise in the states, the log evidence is {costOfTightening:F0} higher. So no subset "
                )
                    + "explains the readings, and some terms may stand in for what is missing. Add candidates, or give the states noise, as an Sde does."
                : null,
            .. fit.IsComplete ? fit.Warnings : [],
        ];
        return new TermSelection(
            job.Provenance(
                $"Search of subsets by their evidence, {found.Evidence.Description}",
                isComplete && fit.IsComplete,
                warnings.OfType<string>()
            ),
            [.. terms.Names.Zip(inclusion.Probabilities)],
            terms.NamesIn(kept.Subset),
            structures,
            LibraryEquations.Of(terms.All, fit),
            fit
        );
    }

    private static IEnumerable<Checkpoint> Started(IEnumerable<Checkpoint> model, Dictionary<string, double> starts)
    {
        foreach (var checkpoint in model.Flatten())
            yield return checkpoint is Checkpoint.Parameter { Prior.IsAssignment: false } parameter
            && starts.TryGetValue(parameter.Name, out var start)
                ? new Checkpoint.Parameter(parameter.Site, parameter.Prior, start, parameter.Slot)
                : checkpoint;
    }

    /// <summary>
    /// Slack has already led past the false peaks of an equation without noise, among which further starts would only wander.
    /// </summary>
    private static FittingAlgorithm MethodFor(PreparedModel model, FittedSubset kept, bool hadSlack)
    {
        // In a chaotic equation the solver's error makes the peak rough, and later steps only creep.
        const int IterationsOnPeak = 30;
        const double EffortOffPeak = 0.01;

        var target = new Target(model);
        return !hadSlack || !target.IsExactAt(target.Space.Start) ? new AutomaticFit()
            : target.At(target.Start, default).LogLikelihood > kept.LogLikelihood - LargeLoss
                ? new TrustRegionFit { Iterations = IterationsOnPeak }
            : new AutomaticFit { Effort = EffortOffPeak };
    }

    /// <summary>A fit that has nothing to estimate, or that was cancelled before it began.</summary>
    private static Fit Unfitted(Job job, IEnumerable<Checkpoint> model, IReadOnlyDictionary<string, double> values)
    {
        var own = job with { Model = job.Model.Of(model, job.Model.Limits.Uncancelled()) };
        var (names, target) = (own.Model.Parameters.Names, new Target(own.Model));
        var logLikelihood =
            names.Count == 0
                ? target
                    .Tuned(
                        [
                            [],
                        ],
                        variance: 0.01,
                        job.Random
                    )
                    .At([], job.Random)
                    .LogLikelihood
                : double.NaN;
        FittedParameter Parameter(string name, double start) =>
            new(name, values.GetValueOrDefault(name, start), double.NaN, [start]);
        var record = new FitRecord(
            new RunIdentity(
                new ModelIdentity(own.Model),
                new RunOptions(nameof(TermSearch)).With("Starts", 1),
                job.Seed
            ),
            names.Count == 0 ? "No parameter is left to estimate" : "The posterior mode of the search",
            [.. names.Zip(own.Model.Parameters.Provisional, Parameter)],
            names.Count,
            [],
            [new StartRecord(0, logLikelihood, 0, logLikelihood)],
            Reason: null
        );
        return new Fit(own.Provenance(record.Method(), isComplete: names.Count == 0, []), record);
    }

    private Fit FitOf(Job job, CandidateTerms terms, FittedSubset kept, TightenedEvidence? tightened)
    {
        var (model, estimates) = (terms.Only(kept.Subset, job.Model.Source), kept.Estimates);
        var dropped = terms.NamesOutside(kept.Subset);
        try
        {
            job.Cancellation.ThrowIfCancellationRequested();
            if (dropped.Length == job.Model.Parameters.Count)
                return Unfitted(job, model, estimates).WithZeros(dropped);

            // A fit cannot start on a bound.
            var starts = (tightened?.Sharpened(kept) ?? estimates)
                .Where(each => !terms.IsOnBound(each.Key, each.Value))
                .ToDictionary();
            Fit By(FittingAlgorithm method) =>
                (
                    method with
                    {
                        Seed = job.Seed,
                        Threads = Threads,
                        Execution = Execution,
                        CheckpointLimit = CheckpointLimit,
                        Monitor = Monitor,
                    }
                ).Run(Started(model, starts), job.Cancellation);

            return By(MethodFor(job.Model.Of(Started(model, starts)), kept, hadSlack: tightened is not null))
                .WithZeros(dropped);
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
        {
            return Unfitted(job, model, estimates).WithZeros(dropped);
        }
    }
}
