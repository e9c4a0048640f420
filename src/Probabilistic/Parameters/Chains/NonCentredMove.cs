using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Moves one scale of a hierarchy, and carries along the parameters whose normal priors it widens, so that they keep
/// their standard scores. In the neck of a funnel no other move gets far (Yu and Meng 2011).
/// </summary>
internal sealed class NonCentredMove
{
    private readonly ParameterSpace space;
    private readonly int[] scales;

    public NonCentredMove(ParameterSpace space)
    {
        this.space = space;
        var start = space.Start;
        var usual = PriorsAt(start.Unconstrained);
        bool IsScale(int index) =>
            start.Bounds[index].IsBounded
            && PriorsAt(Shifted(start.Unconstrained, index, 0.1))
                .Zip(usual)
                .Any(pair => pair.First.Sd != pair.Second.Sd);
        scales = [.. Enumerable.Range(0, space.Count).Where(IsScale)];
    }

    public bool Applies => scales.Length > 0;

    /// <summary>The ratio is the Jacobian of the carrying. Null where the priors are not defined.</summary>
    public Candidate? From(double[] position, RandomSequence random)
    {
        var before = PriorsAt(position);
        var moved = Shifted(position, scales[(int)(scales.Length * random.Uniform())], random.Normal());
        var logJacobian = 0.0;
        double Carry(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            if (NormalOf(parameter) is { Sd: > 0 } now && before[index] is { Sd: > 0 } old && !scales.Contains(index))
            {
                moved[index] = now.Mean + now.Sd / old.Sd * (position[index] - old.Mean);
                logJacobian += Math.Log(now.Sd / old.Sd);
            }

            return bounds.FromUnconstrained(moved[index]);
        }

        return TryWalk(Carry) ? new Candidate(moved, logJacobian, 0, 0) : null;
    }

    /// <summary>A prior's mean and sd on the unconstrained scale, or zeros if it is not normal there.</summary>
    private static (double Mean, double Sd) NormalOf(Checkpoint.Parameter parameter) =>
        parameter.Prior is Gaussian or LogGaussian && parameter.Prior.Arguments is [var mean, var sd]
            ? (mean.Value, sd.Value)
            : default;

    private static double[] Shifted(double[] position, int index, double step) =>
        [.. position.Select((entry, other) => other == index ? entry + step : entry)];

    private (double Mean, double Sd)[] PriorsAt(double[] position)
    {
        var priors = new (double Mean, double Sd)[position.Length];
        TryWalk(
            (index, parameter, bounds) =>
            {
                priors[index] = NormalOf(parameter);
                return bounds.FromUnconstrained(position[index]);
            }
        );
        return priors;
    }

    private bool TryWalk(Func<int, Checkpoint.Parameter, Interval, double> choose)
    {
        try
        {
            return space.Walk(choose).IsInside;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return false;
        }
    }
}
