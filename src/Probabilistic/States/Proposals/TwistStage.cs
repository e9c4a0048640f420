using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// One stretch of a <see cref="Twist"/>'s path, expanded in its variables: the state, then the shocks. Plain arrays, as
/// this runs for every step at every parameter value.
/// </summary>
internal sealed class TwistStage(int states, int shocks, int outputs, bool isGaussian)
{
    private readonly int size = states + shocks;

    // For each shock, its step and its response to each variable before it.
    private readonly double[] policy = new double[shocks * (states + shocks + 1)];

    // The variables, the next state, the gradient, the curvature, and the next state's slopes.
    private double[] present = new double[(states + shocks) * (states + shocks + outputs + 2) + outputs];
    private double[] trial = new double[(states + shocks) * (states + shocks + outputs + 2) + outputs];

    /// <summary>The log-twist at the next state: center, slope and curvature. Then the shocks that lead there.</summary>
    public double[] Future { get; } = new double[outputs * (outputs + 2) + shocks];

    public ReadOnlySpan<double> Point => present.AsSpan(0, size);

    public ReadOnlySpan<double> Next => present.AsSpan(size, outputs);

    public ReadOnlySpan<double> TrialNext => trial.AsSpan(size, outputs);

    public ReadOnlySpan<double> TrialPoint => trial.AsSpan(0, size);

    public void AcceptTrial() => (present, trial) = (trial, present);

    public void PublishShocks() => present.AsSpan(states, shocks).CopyTo(Future.AsSpan(^shocks));

    /// <summary>
    /// Sets the trial's variables: this state, and shocks by a share of the policy's step, or zero without one.
    /// </summary>
    public void Aim(ReadOnlySpan<double> state, double? length)
    {
        state.CopyTo(trial);
        for (var shock = states; shock < size; shock++)
        {
            var rule = policy.AsSpan((shock - states) * (size + 1));
            var value = present[shock] + rule[size] * (length ?? 0);
            for (var other = 0; other < shock; other++)
                value += rule[other] * (trial[other] - present[other]);
            trial[shock] = length is null ? 0 : value;
        }
    }

    /// <summary>Reads the trial's expansion from its kernel, and returns its log-density.</summary>
    public double Take(Kernel evaluated)
    {
        for (var index = size; index < trial.Length; index++)
            trial[index] = evaluated.Scalar(1 + index - size);
        var height = evaluated.Scalar(0);
        for (var shock = states; shock < size; shock++)
            height -= 0.5 * trial[shock] * trial[shock];
        return height;
    }

    /// <summary>
    /// Adds the future to this stretch's own terms and integrates the shocks out, which leaves the twist before it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Condense(double[]? before)
    {
        var length = size * (size + 1) + outputs;
        var work = length <= 512 ? stackalloc double[length] : new double[length];
        present.AsSpan(size + outputs, size * (size + 1)).CopyTo(work);
        Span<double> gradient = work[..size];
        Span<double> curvature = work.Slice(size, size * size);
        Span<double> pulled = work[^outputs..];
        Span<double> slopes = present.AsSpan(present.Length - outputs * size);
        if (!isGaussian)
            DropNegativeCurvature(curvature);
        for (var column = 0; column < size; column++)
        {
            for (var output = 0; output < outputs; output++)
            {
                gradient[column] += Future[outputs + output] * slopes[output * size + column];
                pulled[output] = 0;
                for (var other = 0; other < outputs; other++)
                    pulled[output] += Future[(2 + output) * outputs + other] * slopes[other * size + column];
            }

            for (var row = 0; row < size; row++)
            for (var output = 0; output < outputs; output++)
                curvature[row * size + column] += slopes[output * size + row] * pulled[output];
        }

        for (var shock = size - 1; shock >= states; shock--)
        {
            var rule = policy.AsSpan((shock - states) * (size + 1));
            var precision = 1 + Math.Max(curvature[shock * size + shock], 0);
            rule[size] = (gradient[shock] - present[shock]) / precision;
            for (var row = 0; row < shock; row++)
            {
                rule[row] = -curvature[shock * size + row] / precision;
                gradient[row] -= curvature[shock * size + row] * rule[size];
                for (var column = 0; column < shock; column++)
                    curvature[row * size + column] += rule[row] * curvature[shock * size + column];
            }
        }

        if (before is null)
            return;
        for (var row = 0; row < states; row++)
        {
            before[row] = present[row];
            before[states + row] = gradient[row];
            for (var column = 0; column < states; column++)
                before[(2 + row) * states + column] =
                    0.5 * (curvature[row * size + column] + curvature[column * size + row]);
        }

        if (!Array.TrueForAll(before, double.IsFinite))
            Array.Clear(before);
    }

    /// <summary>
    /// An outlier under a heavy-tailed sensor curves the wrong way, and a twist that grew without bound would have no
    /// finite variance.
    /// </summary>
    private void DropNegativeCurvature(Span<double> curvature)
    {
        var rest = curvature.ToArray();
        curvature.Clear();
        for (var pivot = size - 1; pivot >= 0; pivot--)
        {
            var diagonal = rest[pivot * size + pivot];
            if (!(diagonal > 1e-10 * Math.Abs(present[2 * size + outputs + pivot * size + pivot])))
                continue;
            for (var row = 0; row <= pivot; row++)
            for (var column = 0; column <= pivot; column++)
            {
                var part = rest[pivot * size + row] * rest[pivot * size + column] / diagonal;
                curvature[row * size + column] += part;
                if (row < pivot && column < pivot)
                    rest[row * size + column] -= part;
            }
        }
    }
}
