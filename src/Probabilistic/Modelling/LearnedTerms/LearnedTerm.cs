using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>
/// An unknown function within a model, such as the friction that the physics misses. Declare it with
/// <c>Parameter(term, out var function)</c>. Its weights have normal priors that keep it small, and those count in
/// every fit, whether or not it uses the other priors.
/// </summary>
/// <remarks>
/// A network has units × (inputs + 2) weights, and a basis has count to the power of the inputs. Either starts at about
/// 0.
/// </remarks>
public sealed class LearnedTerm : IImmutable
{
    private const int MostWeights = 1000;

    private LearnedTerm(FunctionFamily family, double scale, (double Min, double Max)[] inputs)
    {
        Family = family;
        Scale = Mistakes.Positive(scale, nameof(scale));
        Inputs = inputs;
    }

    internal FunctionFamily Family { get; }

    internal double Scale { get; }

    internal (double Min, double Max)[] Inputs { get; }

    /// <summary>A network with one hidden layer of tanh units. Beyond the ranges it levels off.</summary>
    /// <param name="units">The number of hidden units.</param>
    /// <param name="scale">How large the function may well be, in its own units.</param>
    /// <param name="inputs">The range over which each input varies.</param>
    public static LearnedTerm Network(int units, double scale, params IReadOnlyList<(double Min, double Max)> inputs)
    {
        var ranges = Checked(inputs);
        RequireFew(Mistakes.AtLeast(units, 1, nameof(units)) * (ranges.Length + 2.0), nameof(units));
        return new(new TanhNetwork(units, ranges.Length), scale, ranges);
    }

    /// <summary>
    /// A sum of Gaussian bumps on a grid. It is linear in its weights, so it has no false peaks of its own, and beyond
    /// the ranges it fades to 0.
    /// </summary>
    /// <param name="count">The number of bumps along each input: 2 or more.</param>
    /// <param name="scale">How large the function may well be, in its own units.</param>
    /// <param name="inputs">The range over which each input varies.</param>
    public static LearnedTerm Basis(int count, double scale, params IReadOnlyList<(double Min, double Max)> inputs)
    {
        var ranges = Checked(inputs);
        RequireFew(Math.Pow(Mistakes.AtLeast(count, 2, nameof(count)), ranges.Length), nameof(count));
        return new(new RadialBasis(count, ranges.Length), scale, ranges);
    }

    private static (double Min, double Max)[] Checked(IReadOnlyList<(double Min, double Max)> inputs)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        return inputs.Count > 0 && inputs.All(range => range.Min < range.Max && double.IsFinite(range.Max - range.Min))
            ? [.. inputs]
            : throw new ArgumentException(
                "A learned term needs the range of each input, as in (-1, 1), finite and with its lower end first.",
                nameof(inputs)
            );
    }

    private static void RequireFew(double weights, string name)
    {
        if (weights > MostWeights)
            throw new ArgumentException(
                Invariant($"The term would have {weights:G6} weights, and the most is {MostWeights:N0}. ")
                    + "Give it a smaller size or fewer inputs.",
                name
            );
    }
}
