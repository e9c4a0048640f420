using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>The parameters that may be exactly zero, in the model's order.</summary>
internal sealed class CandidateTerms
{
    // A round of swaps takes the square of this, each with a factorisation.
    private const int MostTerms = 300;

    /// <param name="model">The model.</param>
    /// <param name="names">Each is a parameter, or a vector or a library that stands for all its entries.</param>
    public CandidateTerms(PreparedModel model, IReadOnlyList<string> names)
    {
        All = Declaration.AllOf(model);
        List<Declaration> free = [.. All.Where(declared => !declared.Parameter.Prior.IsAssignment)];
        static bool IsMeant(Declaration declared, string name) =>
            declared.Name == name || Declaration.WholeOf(declared.Name) == name;

        if (names.Count == 0)
            throw new ArgumentException("Name at least one parameter that may be zero.", nameof(names));
        if (names.Where(name => !free.Exists(declared => IsMeant(declared, name))).Take(1).ToArray() is [var unknown])
            throw ParameterList.NotFree(unknown, model.Parameters.Names, nameof(names));

        Declarations = [.. free.Where(declared => names.Any(name => IsMeant(declared, name)))];
        Names = [.. Declarations.Select(declared => declared.Name)];
        if (Count > MostTerms)
            throw new ArgumentException(
                Invariant($"There are {Count} candidate terms, and the most is {MostTerms}."),
                nameof(names)
            );

        Array.ForEach(Declarations, RequireEvidence);
        AreSeparate =
            Array.TrueForAll(Declarations, declared => !declared.Uses.Any())
            && !All.SelectMany(declared => declared.Uses).Intersect(Names).Any()
            && !Names.Select(Declaration.WholeOf).Intersect(model.Parameters.Derived.Select(Declaration.WholeOf)).Any();
    }

    public int Count => Names.Length;

    public string[] Names { get; }

    public Declaration[] Declarations { get; }

    /// <summary>Those of all the model's parameters.</summary>
    public IReadOnlyList<Declaration> All { get; }

    /// <summary>Whether no term's prior uses a parameter, and no prior uses a term.</summary>
    public bool AreSeparate { get; }

    public string[] NamesIn(Subset subset) => [.. subset.Members().Select(term => Names[term])];

    public string[] NamesOutside(Subset subset) => [.. Names.Except(NamesIn(subset))];

    public bool IsOnBound(string name, double value) =>
        AreSeparate
        && Array.Find(Declarations, declared => declared.Name == name)?.Parameter.Prior is { } prior
        && (value == prior.Minimum.Value || value == prior.Maximum.Value);

    /// <summary>A model with the terms that a subset lacks held at zero.</summary>
    public IEnumerable<Checkpoint> Only(Subset subset, IEnumerable<Checkpoint> model) =>
        model.Fix([.. NamesOutside(subset).Select(name => (name, 0.0))]);

    private static void RequireEvidence(Declaration declared)
    {
        var (site, prior) = (declared.Parameter.Site, declared.Parameter.Prior);
        if (
            prior is FlatPrior
            && declared.InBounds is []
            && !double.IsFinite(prior.Maximum.Value - prior.Minimum.Value)
        )
            throw new ModelException(
                $"The prior of {site} is flat, so no data could be evidence for the term. "
                    + "Give it a prior that says how large it may be, such as Normal(0, 10)."
            );
        if (!declared.AllowsZero)
            throw new ModelException(
                $"The prior of {site} is {prior.Signature.Name}, and excludes zero, so the term cannot be dropped. "
                    + "Give it a prior that allows zero, such as Normal(0, 10) or HalfNormal(10), or leave its name out."
            );
    }
}
