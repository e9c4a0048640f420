using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>
/// Finds the mode of a joint density in its latent variables by Newton's method, with a step and a damping for each
/// independent component. It leaves the Hessian factored there. One for each thread.
/// </summary>
internal sealed class LatentMode
{
    // Newton's method needs few expansions from a near start, unless it has come to rest at a kink.
    private const int MostExpansions = 400;
    private const int MostFromNear = 100;

    // Squares of a step's length in sds: one that ends the search, and one that is too short to need testing.
    private const double Converged = 1e-13;
    private const double Short = 1e-6;
    private const double LeastDamping = 1e-6;
    private const double MostDamping = 1e12;
    private const double ShortestShare = 1e-12;

    // The model may not be defined where a flat draw is 0, as with a rate or a share.
    private static readonly double[] FlatStarts = [0, 0.5, 10, 1e3, -10];

    private readonly LatentDensity density;
    private readonly EliminationPattern pattern;
    private readonly Limits limits;
    private readonly Component[] components;
    private readonly double[] origin;
    private readonly double[] step;

    // A factorisation that fails counts too.
    private double expansions;

    public LatentMode(LatentDensity density, Limits limits)
    {
        (this.density, this.limits, pattern) = (density, limits, density.Pattern);
        Recording = density.Model.Recording.Copy();
        Inputs = new double[Recording.Shared.Count];
        Factor = new SparseFactor(pattern);
        Runner = new PotentialRunner(density, Inputs, width: 1) { [Store.Slopes] = Factor.Slopes };
        components = new Component[pattern.Components];
        (origin, step) = (new double[pattern.Count + 1], new double[pattern.Count + 1]);
    }

    /// <summary>This thread's copy, at the latest parameters.</summary>
    public RecordedModel Recording { get; }

    /// <summary>The value of each node of its parameter graph.</summary>
    public double[] Inputs { get; }

    public SparseFactor Factor { get; }

    public PotentialRunner Runner { get; }

    /// <summary>The latent variables, as the model numbers them.</summary>
    public double[] Latents => Array.ConvertAll(density.LatentPositions, position => Runner[Store.Values][position]);

    /// <summary>Laplace's approximation to the log-likelihood, or −∞ where no mode is found.</summary>
    /// <param name="parameters">Where.</param>
    /// <param name="start">The latent variables to begin from. Unset, the model's run without noise.</param>
    /// <param name="isRough">Whether the mode is only to centre a proposal, and so need not be precise.</param>
    public double Find(double[] parameters, double[]? start, bool isRough)
    {
        MoveTo(parameters);
        if (
            !(
                start is null
                    ? Array.Exists(Recording.HasDiffuseDraws ? FlatStarts : [0], BeginWithoutNoise)
                    : Begin(start)
            )
        )
            return double.NegativeInfinity;

        var earlier = double.PositiveInfinity;
        for (expansions = 0; expansions < (start is null ? MostExpansions : MostFromNear); )
        {
            limits.Cancellation.ThrowIfCancellationRequested();
            if (!FactorAll())
                break;

            var length = FindStep();

            // Rounding, or the tolerance of an equation's solver, may stop the steps from shrinking.
            var isDone = length < (isRough ? 0.1 : Converged) || (length < Short && length > earlier / 4);
            if (isDone && Array.TrueForAll(components, component => component.Damping == 0))
                return LogLikelihood();

            if (isDone && length < Converged && earlier < Converged || !TakeStep())
                break;

            earlier = length;
        }

        return double.NegativeInfinity;
    }

    /// <summary>One component's part of the approximation.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double LogMass(int component)
    {
        var scales = Runner[Store.LogScales];
        var sum = components[component].LogDensity;
        for (
            var position = pattern.ComponentStarts[component];
            position < pattern.ComponentStarts[component + 1];
            position++
        )
            sum +=
                scales[position]
                + (pattern.IsDefined[position] ? 0 : Special.HalfLogTwoPi - 0.5 * Math.Log(Factor.Pivot(position)));

        return sum;
    }

    private void MoveTo(double[] parameters)
    {
        var shared = Recording.Shared;
        shared.MoveTo(parameters);
        for (var node = 0; node < Inputs.Length; node++)
            Inputs[node] = shared.ValueOf(node);

        Runner.Refresh();
    }

    private bool BeginWithoutNoise(double flat) =>
        Begin(density.Model.Evaluate(density.Model.Latents, Recording.Shared, latents: null, flat));

    private bool Begin(double[] start)
    {
        var values = Runner[Store.Values];
        for (var latent = 0; latent < start.Length; latent++)
            values[density.LatentPositions[latent]] = start[latent];

        Array.Clear(components);
        return Expand();
    }

    /// <summary>The density, gradient and Hessian at the present values. False unless all are finite.</summary>
    [MethodImpl(AggressiveOptimization)]
    private bool Expand()
    {
        expansions++;
        Runner.Define();
        if (density.Stages.Length > 0)
            FindMultipliers();

        Runner.Run(
            PotentialPass.SecondOrder,
            Store.LogDensities,
            Store.LogScales,
            Store.Gradient,
            Store.Slopes,
            Store.Precision
        );
        var (densities, gradient, precision) = (
            Runner[Store.LogDensities],
            Runner[Store.Gradient],
            Runner[Store.Precision]
        );
        var isFinite = true;
        for (var index = 0; index < components.Length; index++)
        {
            var (sum, size) = (0.0, 0.0);
            for (
                var position = pattern.ComponentStarts[index];
                position < pattern.ComponentStarts[index + 1];
                position++
            )
            {
                sum += densities[position];
                size += gradient[position] + precision[pattern.Starts[position]];
            }

            components[index].LogDensity = double.IsFinite(sum + size) ? sum : double.NegativeInfinity;
            isFinite &= double.IsFinite(sum + size);
        }

        return isFinite;
    }

    /// <summary>A definition's multiplier is the whole derivative of the density in its variable.</summary>
    private void FindMultipliers()
    {
        Runner.Run(PotentialPass.FirstOrder, Store.Gradient, Store.Slopes);
        Runner[Store.Gradient].CopyTo(Runner[Store.Multipliers]);

        // The latent variables' slopes are zero as yet, so only the definitions hand anything on.
        Factor.Eliminate(Runner[Store.Multipliers]);
    }

    private bool FactorAll()
    {
        for (var index = 0; index < components.Length; index++)
        {
            var (first, end) = (pattern.ComponentStarts[index], pattern.ComponentStarts[index + 1]);
            var damping = 0.0;
            while (!Factor.Factor(Runner[Store.Precision], first, end, damping))
            {
                expansions += (end - first) / (double)pattern.Count;
                damping = damping == 0 ? Math.Max(components[index].Damping / 16, LeastDamping) : 4 * damping;
                if (damping > MostDamping)
                    return false;
            }

            // The least damping that serves leaves the matrix nearly singular, and the step wild.
            components[index].Damping = 2 * damping;
            if (damping > 0)
                Factor.Factor(Runner[Store.Precision], first, end, 2 * damping);
        }

        return true;
    }

    /// <summary>Returns the square of the step's length in sds, which is Newton's decrement.</summary>
    [MethodImpl(AggressiveOptimization)]
    private double FindStep()
    {
        var gradient = Runner[Store.Gradient];
        Factor.Eliminate(gradient);
        Factor.Substitute(gradient, step);
        var total = 0.0;
        for (var index = 0; index < components.Length; index++)
        {
            var length = 0.0;
            for (
                var position = pattern.ComponentStarts[index];
                position < pattern.ComponentStarts[index + 1];
                position++
            )
                length += pattern.IsDefined[position]
                    ? 0
                    : gradient[position] * gradient[position] / Factor.Pivot(position);

            components[index].Promise = length;
            total += length;
        }

        return total;
    }

    /// <summary>Shortens each component's step until it gains a part of what it promised.</summary>
    [MethodImpl(AggressiveOptimization)]
    private bool TakeStep()
    {
        var values = Runner[Store.Values];
        values.CopyTo(origin);
        foreach (ref var component in components.AsSpan())
            (component.Share, component.Before) = (1, component.LogDensity);

        for (var isSettled = false; !isSettled; )
        {
            for (var index = 0; index < components.Length; index++)
            for (
                var position = pattern.ComponentStarts[index];
                position < pattern.ComponentStarts[index + 1];
                position++
            )
                values[position] = origin[position] + components[index].Share * step[position];

            Expand();
            isSettled = true;
            foreach (ref var component in components.AsSpan())
            {
                var gain = component.LogDensity - component.Before;
                var promise = component.Share * component.Promise;
                if (gain >= 0.1 * promise || (component.Promise < Short && double.IsFinite(gain)))
                    continue;

                // The maximum of the parabola through the two ends, within limits.
                component.Share *= Math.Clamp(0.5 * promise / (promise - gain), 0.1, 0.5);
                isSettled = false;
                if (!(component.Share > ShortestShare))
                    return false;
            }
        }

        return true;
    }

    private double LogLikelihood()
    {
        var sum = Runner[Store.LogDensities][^1] + Runner[Store.LogScales][^1];
        for (var component = 0; component < components.Length; component++)
            sum += LogMass(component);

        return double.IsFinite(sum) ? sum : double.NegativeInfinity;
    }

    private record struct Component(double LogDensity, double Before, double Promise, double Share, double Damping);
}
