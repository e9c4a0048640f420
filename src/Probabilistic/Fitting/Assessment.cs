using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Executors;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Results;
using Probabilistic.Runs;

namespace Probabilistic.Fitting;

/// <summary>
/// Turns the end of a search into a <see cref="Fit"/>: its log-likelihood, its standard errors, and the reasons to
/// doubt it.
/// </summary>
internal sealed class Assessment(Job job, FittingAlgorithm options, ParameterSpace space)
{
    // A bounded parameter whose distance from the bound can change many times over at no cost is on that bound.
    private const double LeastCurvature = 0.05;

    // Of the curvature with a unit diagonal: below the first, parameters correlate beyond 0.998.
    private const double RidgeValue = 2e-3;
    private const double FlatValue = 1e-7;

    private const double UsableSpread = 2;
    private const double ConvergedGain = 1;

    private readonly List<string> warnings = [];
    private Answer? answer;

    public Fit Of(RunIdentity run, Search[] searches, int[] indices, bool isComplete)
    {
        var meter = new ProgressMeter(job.Monitor);
        meter.Report("assessing", 0, 1);
        var ends = Workers.Map(searches.Length, job.Threads, place => Measure(searches[place], indices[place]));
        var best = ends.MaxBy(end => end.Record.Height)!;
        if (best.Spread > UsableSpread)
            warnings.Add(FitWarnings.NoisyFilter(best.Spread));

        // Whoever cancels wants the estimate now.
        var errors = isComplete ? StandardErrors(best.Probe, best.Estimate) : Missing(space.AllNames.Count());
        if (isComplete)
            CheckStep(best);
        meter.Report("assessing", 1, 1);

        var method = best.Search.Description + (options.UsePriors ? ", with the priors" : "");
        FittedParameter[] parameters =
        [
            .. space.AllNames.Select((name, index) => best.Parameter(name, index, errors[index])),
        ];
        StartRecord[] starts = [.. ends.Select(end => end.Record)];
        var record = new FitRecord(run, method, parameters, space.Count, [.. warnings], starts, options.Reason);
        return new Fit(job.Provenance(record.Method(), isComplete, record.Warnings()), record)
        {
            Profiler = new Profiler(job, options, best.Estimate, errors),
        };
    }

    /// <summary>
    /// A start is probed with random numbers that go by its index, so it comes out the same alone as among the others.
    /// </summary>
    private SearchEnd Measure(Search search, int index)
    {
        var estimate = search.Estimate;
        var probe = new LikelihoodProbe(new Engine(job.Model), estimate, job.Random.Child(-1 - index));
        var (logLikelihood, error, spread) = probe.Measure(estimate);
        var record = new StartRecord(index, logLikelihood, error, logLikelihood + options.Penalty(estimate));
        return new SearchEnd(search, estimate, probe, spread, record);
    }

    private void CheckStep(SearchEnd end)
    {
        var sites = EquationSurvey.Of(job.Model, end.Estimate.Values);
        var random = job.Random.Child(end.Record.Index).Child(-10);
        if (StepCheck.Of(job, sites, answer ?? new Answer(end.Estimate, []), random) is { } doubt)
            warnings.Add(doubt.Warning);
    }

    private double[] StandardErrors(LikelihoodProbe probe, Point point)
    {
        var errors = Missing(space.AllNames.Count());
        if (probe.Expand(space, options, point) is not { } whole)
        {
            warnings.Add(FitWarnings.NoCurvature);
            return errors;
        }

        var curved = CurvedCoordinates(whole, point);
        if (curved.Length == 0)
            return errors;

        var (local, noiseGain) = probe.Refine(space, options, point, curved, whole.Restricted(curved));
        answer = Answer.Of(point, local, curved);
        if (AlongFlatAxes(local, curved, RidgeValue) is { Length: > 0 } ridge)
            warnings.Add(FitWarnings.Ridge(ridge));
        var gain = 0.5 * (local.Ascent(RidgeValue) * local.Gradient);
        if (gain > ConvergedGain + noiseGain)
            warnings.Add(FitWarnings.NotConverged(gain));

        var jacobian = Information.Jacobian(space, point);
        var spread = Matrix<double>.Build.DenseOfColumnVectors(curved.Select(jacobian.Column)) * local.Whitening();
        var undetermined = AlongFlatAxes(local, curved, FlatValue);
        foreach (var (index, name) in space.AllNames.Index())
            if ((index >= space.Count || curved.Contains(index)) && !undetermined.Contains(name))
                errors[index] = spread.Row(index).L2Norm();
        return errors;
    }

    /// <summary>The coordinates that can have a standard error. Each of the others gets a warning.</summary>
    private int[] CurvedCoordinates(Quadratic local, Point point)
    {
        List<int> curved = [];
        foreach (var (index, name) in space.Names.Index())
        {
            var isBounded = point.Bounds[index].IsBounded;
            if (Math.Abs(local.Curvature[index, index]) > (isBounded ? LeastCurvature : 0))
                curved.Add(index);
            else
                warnings.Add(isBounded ? FitWarnings.OnBound(name, point.Values[index]) : FitWarnings.Flat(name));
        }

        return [.. curved];
    }

    /// <summary>The parameters with a fair share in some principal axis whose curvature is below a limit.</summary>
    private string[] AlongFlatAxes(Quadratic local, int[] coordinates, double limit)
    {
        var (_, values, axes) = local.Decompose();
        int[] flat = [.. Enumerable.Range(0, values.Length).Where(axis => values[axis] < limit)];
        bool HasShare(int row) => flat.Any(axis => Math.Abs(axes[row, axis]) > 0.25);
        return [.. coordinates.Where((_, row) => HasShare(row)).Select(index => space.Names[index])];
    }

    private sealed record SearchEnd(
        Search Search,
        Point Estimate,
        LikelihoodProbe Probe,
        double Spread,
        StartRecord Record
    )
    {
        public FittedParameter Parameter(string name, int index, double standardError) =>
            new(
                name,
                Estimate.ValueAt(index),
                standardError,
                [.. Search.State.Course.Select(point => point.ValueAt(index))]
            );
    }
}
