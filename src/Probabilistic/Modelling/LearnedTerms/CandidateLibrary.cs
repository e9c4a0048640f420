namespace Probabilistic.Modelling;

/// <summary>One function of a library.</summary>
/// <param name="Code">As C#, in the names of the inputs. It names the coefficient too.</param>
/// <param name="Shown">As a reader would write it.</param>
/// <param name="Size">How large its values may well be.</param>
/// <param name="Factors">The inputs that it is the product of, unless it has a function.</param>
/// <param name="Function">The user's own, of the inputs on their own scale.</param>
internal sealed record LibraryTerm(
    string Code,
    string Shown,
    double Size,
    int[] Factors,
    Func<Real[], Real>? Function = null
) : IImmutable
{
    public Real At(Real[] inputs) =>
        Function?.Invoke(inputs)
        ?? Factors.Aggregate((Real)1, (product, input) => Sparse.Multiply(product, inputs[input]));

    /// <summary>The code, in brackets if a factor before it would otherwise take only a part.</summary>
    public string BracketedCode => Bracketed(Code);

    public static string Bracketed(string code)
    {
        var depth = 0;
        foreach (var letter in code)
        {
            if (letter == '(')
                depth++;
            else if (letter == ')')
                depth--;
            else if (depth == 0 && letter is '+' or '-' or '?')
                return $"({code})";
        }

        return char.IsAsciiDigit(code[0]) ? $"({code})" : code;
    }

    /// <summary>The product of some inputs, by their indices in rising order.</summary>
    public static LibraryTerm Monomial(int[] factors, IReadOnlyList<(string Name, double Size)> inputs)
    {
        static string Raised(int power) =>
            power == 1 ? "" : string.Concat(Invariant($"{power}").Select(digit => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit - '0']));
        return new(
            factors is [] ? "1" : string.Join('*', factors.Select(input => inputs[input].Name)),
            string.Join(
                ' ',
                factors.CountBy(input => input).Select(power => inputs[power.Key].Name + Raised(power.Value))
            ),
            factors.Aggregate(1.0, (size, input) => size * inputs[input].Size),
            factors
        );
    }
}

/// <summary>A sum of named functions. Its weights are their coefficients, in the model's own units.</summary>
internal sealed class CandidateLibrary(LibraryTerm[] candidates) : FunctionFamily
{
    public IReadOnlyList<LibraryTerm> Candidates => candidates;

    public override int WeightCount => candidates.Length;

    public override Site SiteOf(Site term, int weight) => term.Renamed($"{term.Name}[{candidates[weight].Code}]");

    public override WeightPrior PriorOf(WeightPrior standard, int weight) =>
        new CoefficientPrior(standard.Term, candidates[weight].Size);

    public override Real At(LearnedTerm term, Real[] weights, IReadOnlyList<Real> inputs) => At(weights, [.. inputs]);

    protected override Real At(Real[] weights, Real[] inputs) =>
        Sparse.Sum(
            weights.Zip(candidates, (weight, candidate) =>
                weight.Is(0) ? 0 : Sparse.Multiply(weight, candidate.At(inputs))
            )
        );
}
