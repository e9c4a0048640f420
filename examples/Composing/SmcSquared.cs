using MathNet.Numerics.RootFinding;
using MathNet.Numerics.Statistics;

namespace Probabilistic.Examples;

/// <summary>Density-tempered SMC² (Duan and Fulop 2015), written from the library's public parts alone.</summary>
public static class SmcSquared
{
    private const int MovesOfStage = 8;

    /// <summary>Four independent populations stand for the chains, so that R-hat compares them.</summary>
    public static Posterior Sample(IEnumerable<Checkpoint> model, int size, long seed)
    {
        var random = RandomStream.FromSeed(seed);
        var rough = model.Target();
        var pilot = Temper(rough, size: 50, random.Child(-1));
        var target = rough.Tuned([.. pilot.Select(particle => particle.Position)], variance: 1, random.Child(-2));
        var populations = ParallelEnumerable
            .Range(0, 4)
            .AsOrdered()
            .Select(run => Temper(target, size, random.Child(run)));
        return target.ToPosterior([.. populations], "Density-tempered SMC²", seed);
    }

    private static Evaluation[] Temper(Target target, int size, RandomStream random)
    {
        Evaluation FromPrior(RandomStream own) => target.At(target.DrawFromPrior(own.Child(0)), own.Child(1));
        var draws = Enumerable.Range(0, size).Select(index => FromPrior(random.Child(0).Child(index)));
        Evaluation[] particles = [.. draws.Where(draw => double.IsFinite(draw.LogLikelihood))];
        for (var (stage, exponent) = (1, 0.0); exponent < 1; stage++)
        {
            // Each stage goes as far as keeps half of the effective sample size.
            var (top, from) = (particles.Max(particle => particle.LogLikelihood), exponent);
            double[] Weights(double to) =>
                [.. particles.Select(particle => Math.Exp((to - from) * (particle.LogLikelihood - top)))];
            double Spare(double to) =>
                Math.Pow(Weights(to).Sum(), 2) / Weights(to).Sum(weight => weight * weight) - particles.Length / 2.0;
            exponent = Spare(1) >= 0 ? 1 : Brent.FindRoot(Spare, from, 1, accuracy: 1e-10, maxIterations: 1000);

            var own = random.Child(stage);
            var parents = Resample(particles, Weights(exponent), size, own.Uniform(0));
            double[] steps =
            [
                .. target.Parameters.Select(
                    (_, axis) => parents.Select(parent => parent.Position[axis]).StandardDeviation()
                ),
            ];
            particles =
            [
                .. parents.Select((parent, index) => Move(target, parent, exponent, steps, own.Child(1 + index))),
            ];
        }

        return particles;
    }

    private static Evaluation[] Resample(Evaluation[] particles, double[] weights, int size, double offset)
    {
        var total = 0.0;
        double[] reach = [.. weights.Select(weight => total += weight)];
        int ParentOf(int child) => Array.FindIndex(reach, sum => sum >= total * (child + offset) / size);
        return [.. Enumerable.Range(0, size).Select(child => particles[ParentOf(child)])];
    }

    /// <summary>A particle keeps the estimate that it was accepted with, so the moves are exact for any filter.</summary>
    private static Evaluation Move(
        Target target,
        Evaluation particle,
        double exponent,
        double[] steps,
        RandomStream random
    )
    {
        double LogDensity(Evaluation at) => at.LogPrior + exponent * at.LogLikelihood;
        foreach (var own in Enumerable.Range(0, MovesOfStage).Select(move => random.Child(move)))
        {
            double[] position =
            [
                .. particle.Position.Select((entry, axis) => entry + steps[axis] * own.Child(0).Normal(2 * axis)),
            ];
            var proposed = target.At(position, own.Child(1));
            if (Math.Log(own.Child(2).Uniform(0)) < LogDensity(proposed) - LogDensity(particle))
                particle = proposed;
        }

        return particle;
    }
}
