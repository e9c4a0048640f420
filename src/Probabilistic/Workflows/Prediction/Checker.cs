using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>
/// Sets a record against its one-step predictions, and against whole records simulated from the model.
/// </summary>
internal sealed class Checker(PredictionJob work)
{
    private const int PosteriorFilters = 16;
    private const int ExactPosteriorFilters = 250;
    private const int ParticlesAlone = 10_000;
    private const int ParticlesEach = 2000;
    private const int Repeats = 3;
    private const int MostTries = 12;

    private bool IsPosterior => work.Parameters.Rows.Length > 1;

    private int Particles => work.Filter?.Particles ?? (IsPosterior ? ParticlesEach : ParticlesAlone);

    public PredictiveCheck Run() => MemoryLimit.Guard(Check);

    private PredictiveCheck Check()
    {
        Mistakes.AtLeast(work.Draws, TailProbability.FewestValues, "draws");
        Mistakes.AtLeast(Particles, TailProbability.FewestValues, nameof(ParticleFilter.Particles));
        var sample = ReadRecord();
        RunSeries[] observed = [.. sample.Observations.Where(series => series.Present.Length > 0)];
        if (observed.Length == 0)
            throw NothingToCheck();

        var exact = ExactFilter.For(work);
        var filtered = (work.Filter is null ? Exactly(exact) : null) ?? ByParticles(observed, exact);
        var simulated = new SimulatedRecords(work, sample.HasFactors, exact);
        var findings = new Findings(observed.Length);
        var random = work.Job.Random.Child(2);
        CheckedSeries[] series =
        [
            .. observed.Select((one, order) => Check(one, filtered, simulated, findings, random.Child(order))),
        ];
        var passes = filtered.Passes;
        var endsAtReading = observed.Any(one => passes.Any(pass => pass.FatalName == one.Name));
        if (passes.All(pass => pass.FatalName is not null) && !endsAtReading)
            findings.AddFatalFactor(passes[0].FatalName!);

        var warnings = filtered.Agreement switch
        {
            { IsUseless: true } agreement => [agreement.Describe(Particles)],
            { HasCollapsed: true } agreement => [.. findings.Warnings, agreement.Describe(Particles)],
            _ => findings.Warnings,
        };
        var method = $"Predictive check{work.Parameters.Origin}, by {filtered.Method} and {simulated.Description}";
        return new PredictiveCheck(work.Provenance(method, warnings), series);
    }

    private static ModelException NothingToCheck() =>
        new(
            "The model observes no reading, so there is nothing to check. Pass it on a record; "
                + "a Factor cannot be simulated, and does not count."
        );

    private static CheckedSeries Check(
        RunSeries observed,
        Filtered filtered,
        SimulatedRecords simulated,
        Findings findings,
        RandomStream random
    )
    {
        var (passes, _, agreement) = filtered;
        var name = observed.Name;
        var readings = observed.Readings!;
        var present = observed.Present;
        var residuals = Missing(readings.Count);
        List<(int Index, OneStep Step)> outliers = [];
        int? impossible = null;
        foreach (var (order, index) in present.Index())
        {
            if (agreement is not null && (agreement.IsUseless || agreement.HasLost(name, index)))
                continue;
            OneStep[] parts = [.. passes.Select(pass => pass.At(name, order)).OfType<OneStep>()];
            if (parts.Length == 0)
            {
                if (passes.All(pass => pass.FatalName is not null) && passes.Any(pass => pass.FatalName == name))
                    impossible = index;
                break;
            }

            var step = OneStep.Mixed(parts);
            residuals[index] = step.Residual(random.Uniform(index));
            if (findings.IsRare(step.TailProbability.PValue, among: present.Length))
                outliers.Add((index, step));
        }

        var series = new CheckedSeries(
            name,
            residuals,
            [.. outliers.Select(outlier => outlier.Index), .. impossible is { } last ? [last] : (int[])[]],
            simulated.StatisticsOf(name)
        );
        findings.Add(series, readings, outliers, impossible);
        return series;
    }

    /// <summary>The run goes on where a filter would have dropped it, and the model may throw there.</summary>
    private PredictiveRun ReadRecord()
    {
        for (var attempt = 0; ; attempt++)
            try
            {
                var values = work.Parameters.At(0, 1);
                return new PredictiveRun(work.Job.Model, values, work.RandomOf(attempt)) { IgnoresFaults = true }.Run();
            }
            catch (Exception failure) when (attempt < MostTries && failure is not OperationCanceledException)
            {
                // Other draws may do.
            }
    }

    /// <summary>
    /// Null unless the model has an exact filter, and can give its readings, at all the parameter values.
    /// </summary>
    private Filtered? Exactly(ExactFilter? exact)
    {
        if (exact is null)
            return null;
        var most = ExactSteps.Simulates(exact.Recording) ? PosteriorFilters : ExactPosteriorFilters;
        var filters = Math.Min(work.Parameters.Rows.Length, most);
        var fails = false;
        OneStepPass? PassOf(int index)
        {
            var values = work.Parameters.At(index, filters);
            var random = work.Job.Random.Child(1).Child(index);
            var pass = exact.With(values, estimator =>
                ExactSteps.Of(estimator, work.Job.Model, values, Particles, random)
            );
            if (pass is null)
                fails = true;
            return pass;
        }

        var passes = work.Map("filtering", filters, PassOf);
        return fails ? null : new Filtered(work.RequireAny(passes), exact.Name, null);
    }

    private Filtered ByParticles(RunSeries[] observed, ExactFilter? exact)
    {
        var source = work.Job.Model;
        var model = new PreparedModel(OneStepPass.Predicting(source.Source), source.Requested, source.Limits);
        var options = new ParticleFilter { Particles = Particles, ResampleBelow = 1 };
        OneStepPass[] Filter(int count, Func<int, double[]> valuesOf, bool areRepeats) =>
            work.MapFilters(
                model,
                options,
                Memory.Step,
                count,
                (index, estimator, noise) => OneStepPass.Of(estimator, valuesOf(index), noise),
                areRepeats
            );

        var filters = IsPosterior ? PosteriorFilters : 1;
        var passes = Filter(filters, index => work.Parameters.At(index, filters), areRepeats: false);
        var repeats = Filter(Repeats, _ => work.Parameters.At(0, filters), areRepeats: true);
        var agreement = new FilterAgreement(observed, [passes[0], .. repeats]);
        var method = Invariant($"{filters} filter{(filters == 1 ? "" : "s")} of {Particles} particles");
        var mayGoOn = work.Filter is not null && !work.Job.Cancellation.IsCancellationRequested;
        if (agreement.HasCollapsed && mayGoOn && Exactly(exact) is { } instead)
            return instead with { Method = $"{instead.Method}, since {method} collapsed," };
        return new Filtered(passes, method, agreement);
    }

    /// <summary>
    /// The one-step predictions at each of some parameter values, and how far those of particles hold.
    /// </summary>
    private sealed record Filtered(OneStepPass[] Passes, string Method, FilterAgreement? Agreement);
}
