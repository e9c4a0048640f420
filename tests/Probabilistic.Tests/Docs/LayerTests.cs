using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Probabilistic.Tests;

/// <summary>
/// Holds the library to the order of areas in the architecture page. It goes by file, since partial classes span areas.
/// </summary>
public sealed partial class LayerTests
{
    private const string GlobalUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Runtime.CompilerServices;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using static System.FormattableString;
        global using static Probabilistic.Dsl;
        """;

    private static readonly string Root = Path.Combine(Page.Root, "src", "Probabilistic");

    private static readonly List<string> Order =
    [
        .. LayerRow()
            .Matches(File.ReadAllText(Path.Combine(Page.Root, "docs", "architecture.md")))
            .Select(row => row.Groups[1].Value),
    ];

    private static readonly SyntaxTree[] Sources =
    [
        .. Directory
            .GetFiles(Root, "*.cs", SearchOption.AllDirectories)
            .Where(file => AreaOf(file) is not ("bin" or "obj"))
            .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file)),
    ];

    [Fact]
    public void The_architecture_page_lists_every_area() =>
        Assert.Equal(Order.Order(), Sources.Select(source => AreaOf(source.FilePath)).Distinct().Order());

    [Fact]
    public void Each_area_uses_only_those_before_it() => Assert.Empty(UsesOfLaterAreas(Sources));

    [Fact]
    public void A_use_of_a_later_part_of_a_partial_class_is_found()
    {
        var offender = CSharpSyntaxTree.ParseText(
            "namespace Probabilistic; class Offender { void Keep(Result result) => result.Save(null); }",
            path: Path.Combine(Root, "Parameters", "Offender.cs")
        );
        Assert.Equal(["Parameters/Offender.cs uses Save of InputOutput"], UsesOfLaterAreas([offender]));
    }

    [Fact]
    public void Internal_types_take_their_areas_namespace()
    {
        foreach (var source in Sources)
        {
            var space = source.GetRoot().ChildNodes().OfType<FileScopedNamespaceDeclarationSyntax>().Single();
            foreach (var type in space.Members)
            {
                var expected = type.Modifiers.Any(SyntaxKind.PublicKeyword)
                    ? "Probabilistic"
                    : $"Probabilistic.{AreaOf(source.FilePath)}";
                Assert.True(space.Name.ToString() == expected, $"A type of {source.FilePath} belongs in {expected}.");
            }
        }
    }

    private static string AreaOf(string file) => Path.GetRelativePath(Root, file).Split(Path.DirectorySeparatorChar)[0];

    private static IEnumerable<string> UsesOfLaterAreas(SyntaxTree[] files)
    {
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(file => !Path.GetFileName(file).StartsWith("Probabilistic", StringComparison.Ordinal))
            .Select(file => MetadataReference.CreateFromFile(file));
        var compilation = CSharpCompilation.Create(
            "Layers",
            [.. Sources.Union(files), CSharpSyntaxTree.ParseText(GlobalUsings)],
            references,
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true)
        );
        return files.SelectMany(file => UsesOfLaterAreas(file, compilation.GetSemanticModel(file))).Distinct();
    }

    private static IEnumerable<string> UsesOfLaterAreas(SyntaxTree file, SemanticModel meanings)
    {
        var own = AreaOf(file.FilePath);
        foreach (var name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
        {
            if (meanings.GetSymbolInfo(name).Symbol is not { } symbol)
                continue;
            var declaredIn = symbol
                .OriginalDefinition.Locations.Where(place => place.IsInSource)
                .Select(place => AreaOf(place.SourceTree!.FilePath))
                .MinBy(Order.IndexOf);
            if (declaredIn is not null && Order.IndexOf(declaredIn) > Order.IndexOf(own))
                yield return $"{own}/{Path.GetFileName(file.FilePath)} uses {symbol.Name} of {declaredIn}";
        }
    }

    [GeneratedRegex(@"^\| \d+ \| `(\w+)` \|", RegexOptions.Multiline)]
    private static partial Regex LayerRow();
}
