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

    /// <summary>
    /// A library of all products of the inputs up to a degree, the constant included, for
    /// <c>model.SelectTerms</c> to choose among. Its parameters are the coefficients, named as in "f[x*y]".
    /// </summary>
    /// <param name="degree">The most factors in a product.</param>
    /// <param name="scale">How large the function may well be, in its own units.</param>
    /// <param name="inputs">Each input's name, and how large it may well be.</param>
    public static LearnedTerm Polynomials(
        int degree,
        double scale,
        params IReadOnlyList<(string Name, double Size)> inputs
    )
    {
        var ranges = RangesOf(inputs);
        Mistakes.AtLeast(degree, 0, nameof(degree));
        RequireFew(MathNet.Numerics.Combinatorics.CombinationsWithRepetition(inputs.Count + 1, degree), nameof(degree));
        IEnumerable<int[]> Products(int count, int first) =>
            count == 0
                ?
                [
                    [],
                ]
                : Enumerable
                    .Range(first, inputs.Count - first)
                    .SelectMany(input => Products(count - 1, input).Select(rest => (int[])[input, .. rest]));

        var products = Enumerable.Range(0, degree + 1).SelectMany(count => Products(count, first: 0));
        return new(
            new CandidateLibrary([.. products.Select(factors => LibraryTerm.Monomial(factors, inputs))]),
            scale,
            ranges
        );
    }

    /// <summary>The same for inputs of order 1, so that every coefficient may well be as large as <paramref name="scale"/>.</summary>
    public static LearnedTerm Polynomials(int degree, double scale, params IReadOnlyList<string> inputs) =>
        Polynomials(
            degree,
            scale,
            [.. (inputs ?? throw new ArgumentNullException(nameof(inputs))).Select(name => (name, 1.0))]
        );

    /// <summary>A library that has no candidates until <see cref="With"/> adds them.</summary>
    /// <param name="scale">How large the function may well be, in its own units.</param>
    /// <param name="inputs">Each input's name, and how large it may well be.</param>
    public static LearnedTerm Library(double scale, params IReadOnlyList<(string Name, double Size)> inputs) =>
        new(new CandidateLibrary([]), scale, RangesOf(inputs));

    /// <summary>This library with one more candidate.</summary>
    /// <param name="name">Write it as C# in the names of the inputs, such as "Sin(x)", since the printed code has it as it is.</param>
    /// <param name="function">Gets the inputs in their order.</param>
    /// <param name="size">How large its values may well be.</param>
    public LearnedTerm With(string name, Func<Real[], Real> function, double size = 1)
    {
        ArgumentNullException.ThrowIfNull(function);
        if (Family is not CandidateLibrary { Candidates: var present })
            throw new InvalidOperationException(
                "Only a library takes more candidates. Begin with LearnedTerm.Library or LearnedTerm.Polynomials."
            );

        RequireNames([.. present.Select(candidate => candidate.Code), name], nameof(name));
        RequireFew(present.Count + 1, nameof(name));
        var added = new LibraryTerm(
            name,
            LibraryTerm.Bracketed(name),
            Mistakes.Positive(size, nameof(size)),
            [],
            function
        );
        return new(new CandidateLibrary([.. present, added]), Scale, Inputs);
    }

    private static (double Min, double Max)[] RangesOf(IReadOnlyList<(string Name, double Size)> inputs)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        if (inputs.Count == 0 || !inputs.All(input => input.Size > 0 && double.IsFinite(input.Size)))
            throw new ArgumentException(
                "A library needs the name and the positive size of each input, as in (\"x\", 10).",
                nameof(inputs)
            );

        RequireNames([.. inputs.Select(input => input.Name)], nameof(inputs));
        return [.. inputs.Select(input => (-input.Size, input.Size))];
    }

    private static void RequireNames(string[] names, string argument)
    {
        foreach (var (index, name) in names.Index())
            if (
                string.IsNullOrWhiteSpace(name)
                || name.AsSpan().ContainsAny('[', ']')
                || Array.IndexOf(names, name) < index
            )
                throw new ArgumentException(
                    $"'{name}' will not do as a name in a library. Each must be new, not blank, and without square brackets.",
                    argument
                );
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
