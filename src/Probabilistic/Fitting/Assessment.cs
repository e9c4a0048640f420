using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Arguments;
using Probabilistic.Executors;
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

    /// <summary>
    /// A start is probed with random numbers that go by its index, so it comes out the same alone as among the
    /// others.
    /// </summary>
    public Fit Of(RunIdentity run, Search[] searches, int[] indices, bool isComplete)
    {
        var meter = new ProgressMeter(job.Monitor);
        meter.Report("assessing", 0, 1);
        var probed = Workers.Map(searches.Length, job.Threads, place =>
        {
            var estimate = searches[place].Estimate;
            var engine = new Engine(job.Model);
            var probe = new LikelihoodProbe(engine, estimate, job.Random.Child(-1 - indices[place]));
            var (logLikelihood, error, spread) = probe.Measure(estimate);
            return (
                Search: searches[place],
                Estimate: estimate,
                LikelihoodProbe: probe,
                Spread: spread,
                End: new StartRecord(indices[place], logLikelihood, error, logLikelihood + options.Penalty(estimate))
            );
        });
        StartRecord[] ends = [.. probed.Select(start => start.End)];
        var (search, point, best, spread, _) = probed[Array.IndexOf(ends, StartRecord.BestOf(ends))];
        if (spread > UsableSpread)
            warnings.Add(
                "The filter cannot estimate the log-likelihood well here: "
                    + Invariant($"repeated runs have an sd of {spread:G3}, so the figure is too low. ")
                    + "Do not compare models by it; run a ParticleFilter with many more particles at the estimate."
            );

        // Whoever cancels wants the estimate now.
        var errors = isComplete ? StandardErrors(best, point) : [.. space.AllNames.Select(_ => double.NaN)];
        meter.Report("assessing", 1, 1);
        static double ValueOf(Point at, int index) =>
            index < at.Values.Length ? at.Values[index] : at.Derived[index - at.Values.Length];
        FittedParameter[] parameters =
        [
            .. space.AllNames.Select(
                (name, index) =>
                    new FittedParameter(
                        name,
                        ValueOf(point, index),
                        errors[index],
                        [.. search.State.Course.Select(at => ValueOf(at, index))]
                    )
            ),
        ];
        var record = new FitRecord(
            run,
            search.Description + (options.UsePriors ? ", with the priors" : ""),
            parameters,
            space.Count,
            [.. warnings],
            ends,
            options.Reason
        );
        return new Fit(job.Provenance(record.Method(), isComplete, record.Warnings()), record)
        {
            Profiler = new Profiler(job, options, point, errors),
        };
    }

    private double[] StandardErrors(LikelihoodProbe probe, Point point)
    {
        double[] errors = [.. space.AllNames.Select(_ => double.NaN)];
        if (probe.Expand(space, options, point) is not { } whole)
        {
            warnings.Add(
                "There are no standard errors: the likelihood is zero, or has no slope, right beside the "
                    + "estimate. Use Pmmh for the uncertainty."
            );
            return errors;
        }

        int[] moving =
        [
            .. Enumerable
                .Range(0, space.Count)
                .Where(index =>
                    Math.Abs(whole.Curvature[index, index]) > (point.Bounds[index].IsBounded ? LeastCurvature : 0)
                ),
        ];
        foreach (var index in Enumerable.Range(0, space.Count).Except(moving))
            warnings.Add(
                point.Bounds[index].IsBounded
                    ? Invariant($"{space.Names[index]} = {point.Values[index]:G4} is on a bound, or the data ")
                        + "say next to nothing about it, so it has no standard error. "
                        + "Hold it with Fix, or check the bound."
                    : $"The likelihood does not depend on {space.Names[index]} here, so it has no standard "
                        + "error. Hold it with Fix, or give it another start."
            );
        if (moving.Length == 0)
            return errors;

        var (local, noiseGain) = probe.Refine(space, options, point, moving, whole.Restricted(moving));
        var (_, values, axes) = local.Decompose();
        string[] Along(double below) =>
            [
                .. moving
                    .Where(
                        (_, row) =>
                            values.Where((value, axis) => value < below && Math.Abs(axes[row, axis]) > 0.25).Any()
                    )
                    .Select(index => space.Names[index]),
            ];
        if (Along(RidgeValue) is { Length: > 0 } ridge)
            warnings.Add(
                $"The estimate lies on a ridge in {Mistakes.List(ridge)}: "
                    + "the data settle a combination of them much better than each one. "
                    + "Hold one with Fix, or see its Profile."
            );
        if (0.5 * (local.Ascent(RidgeValue) * local.Gradient) is var gain && gain > ConvergedGain + noiseGain)
            warnings.Add(
                Invariant($"The fit has not converged: the slope promises about {gain:G2} more in ")
                    + "log-likelihood. Raise Iterations or Particles, or start from this estimate."
            );

        var jacobian = Information.Jacobian(space, point);
        var spread = Matrix<double>.Build.DenseOfColumnVectors(moving.Select(jacobian.Column)) * local.Whitening();
        var undetermined = Along(FlatValue);
        foreach (var (index, name) in space.AllNames.Index())
            if ((index >= space.Count || moving.Contains(index)) && !undetermined.Contains(name))
                errors[index] = spread.Row(index).L2Norm();
        return errors;
    }
}
